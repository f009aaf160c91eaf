import {
  Channel,
  type ChannelOptions,
  type Rpc,
  type ServiceDefinition,
  unavailable,
} from '@vssd/api';
import {
  BridgeServiceService,
  PortServiceService,
  ResetServiceService,
  SubsystemServiceService,
} from '@vssd/api/internal';
import type { PortKindName, UnitSpec } from '@vssd/spec';

export type PortRpc = Rpc<PortServiceService>;
export type BridgeRpc = Rpc<BridgeServiceService>;
export type SubsystemRpc = Rpc<SubsystemServiceService>;
export type ResetRpc = Rpc<ResetServiceService>;

/** The other services, in this process or in others. One service is always the same object. */
export interface Peers {
  /** How many shards are open, unless an operator has said otherwise. */
  readonly shards: number;
  /** How many have addresses. Default: `shards`. */
  readonly maxShards?: number;
  port(kind: PortKindName, shard: number): PortRpc;
  bridge(shard: number): BridgeRpc;
  subsystem(shard: number): SubsystemRpc;
  reset(): ResetRpc;
}

export const Peers = Symbol('Peers');

/** The port services that host a unit: one, or one for each kind of port. */
export function portServicesOf(peers: Peers, spec: UnitSpec, shard: number): PortRpc[] {
  return [...new Set(spec.ports.map(({ kind }) => peers.port(kind, shard)))];
}

/** The address of each shard of each service. */
export type PeerAddresses = Readonly<
  Record<PortKindName | 'bridge' | 'subsystem' | 'reset', readonly string[]>
>;

/** How long a call waits for a service that is starting. */
const PATIENCE_MS = 2000;

export class RemotePeers implements Peers {
  private readonly connections = new Map<string, { channel: Channel; service: unknown }>();

  constructor(
    private readonly addresses: PeerAddresses,
    private readonly security: Pick<ChannelOptions, 'token' | 'tls'>,
    readonly shards: number,
  ) {}

  get maxShards(): number {
    return this.addresses.subsystem.length;
  }

  port(kind: PortKindName, shard: number): PortRpc {
    return this.connect(PortServiceService, 'port', this.addresses[kind], shard);
  }

  bridge(shard: number): BridgeRpc {
    return this.connect(BridgeServiceService, 'bridge', this.addresses.bridge, shard);
  }

  subsystem(shard: number): SubsystemRpc {
    return this.connect(SubsystemServiceService, 'subsystem', this.addresses.subsystem, shard);
  }

  reset(): ResetRpc {
    return this.connect(ResetServiceService, 'reset', this.addresses.reset, 0);
  }

  close(): void {
    for (const { channel } of this.connections.values()) channel.close();
  }

  private connect<Definition extends ServiceDefinition>(
    definition: Definition,
    name: string,
    addresses: readonly string[],
    shard: number,
  ): Rpc<Definition> {
    const address = addresses[shard];
    if (address === undefined)
      throw unavailable(`shard ${shard} of the ${name} service has no address`);
    let connection = this.connections.get(address);
    if (!connection) {
      const { token, tls } = this.security;
      const channel = new Channel(address, `the ${name} service`, {
        token,
        tls: address.startsWith('unix:') ? undefined : tls,
        patienceMs: PATIENCE_MS,
        keepAlive: true,
      });
      this.connections.set(
        address,
        (connection = { channel, service: channel.service(definition) }),
      );
    }
    return connection.service as Rpc<Definition>;
  }
}
