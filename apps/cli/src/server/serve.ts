import { messageOf, tlsOf } from '@vssd/api';
import { type Application, launch, type PeerAddresses, RemotePeers } from '@vssd/grpc';
import { UsageError } from '../support/usage';
import { accessOf } from './access';
import { Lifetime } from '@vssd/process';
import { MAX_SHARDS, type ServerOptions, SERVICE_NAMES, type ServiceName } from './options';
import { bringUp, checkServerOptions, type Placement, runtimeOf } from './runtime';
import { seedOf } from './seed';

export interface ServeOptions extends ServerOptions, Placement, Partial<PeerAddresses> {
  readonly listen?: string;
  readonly shards?: number;
}

const FIRST_PORT = 7700;

const APPLICATIONS: Record<ServiceName, () => Promise<Application>> = {
  fleet: async () => (await import('@vssd/fleet-service')).fleet,
  port: async () => (await import('@vssd/port-service')).port,
  bridge: async () => (await import('@vssd/bridge-service')).bridge,
  subsystem: async () => (await import('@vssd/subsystem-service')).subsystem,
  reset: async () => (await import('@vssd/reset-service')).reset,
};

const defaultAddress = (name: ServiceName): string =>
  `127.0.0.1:${FIRST_PORT + SERVICE_NAMES.indexOf(name)}`;

/** The peers that have an address for each shard, and that a service calls. */
const SHARDED_PEERS = {
  fleet: ['smbus', 'pcie', 'bridge', 'subsystem'],
  reset: ['smbus', 'pcie', 'bridge', 'subsystem'],
  port: ['bridge'],
  bridge: ['subsystem'],
  subsystem: [],
} as const;

function addressesOf(name: ServiceName, options: ServeOptions): PeerAddresses {
  const addresses = {
    smbus: options.smbus ?? [defaultAddress('port')],
    pcie: options.pcie ?? [defaultAddress('port')],
    bridge: options.bridge ?? [defaultAddress('bridge')],
    subsystem: options.subsystem ?? [defaultAddress('subsystem')],
    reset: options.reset ?? [defaultAddress('reset')],
  };
  const counts = SHARDED_PEERS[name].map((peer) => addresses[peer].length);
  const flags = SHARDED_PEERS[name].map((peer) => `--${peer}`).join(', ');
  if (new Set(counts).size > 1)
    throw new UsageError(`${flags} must each name the same number of shards, or all be templates`);
  if (counts.some((count) => count <= (options.shard ?? 0)))
    throw new UsageError(`${flags}: no address for shard ${options.shard ?? 0}`);
  return addresses;
}

/** A list opens all of its shards. A template gives every shard an address, and opens the first. */
function openShardsOf({ subsystem: { length } }: PeerAddresses, { shards }: ServeOptions): number {
  if (shards !== undefined && shards > length)
    throw new UsageError(`--shards is ${shards}, but --subsystem names only ${length}`);
  return shards ?? (length === MAX_SHARDS ? 1 : length);
}

export async function serve(name: ServiceName, options: ServeOptions): Promise<void> {
  checkServerOptions(options);
  if (options.redis === undefined) throw new UsageError('serve needs --redis URL, or VSSD_REDIS');
  if (options.kind && name !== 'port') throw new UsageError('--kind is for the port service');
  if (options.fleet !== undefined && name !== 'fleet')
    throw new UsageError('--fleet is for the fleet service');
  const addresses = addressesOf(name, options);
  const { listen = defaultAddress(name), serviceToken: token } = options;
  const access = await accessOf(name, listen, options);
  const tls = access.certificate && tlsOf({ ...options, tls: true });
  const peers = new RemotePeers(addresses, { token, tls }, openShardsOf(addresses, options));
  const plan = { listen, options, access, seed: await seedOf(options) };

  const start = async (lifetime: Lifetime): Promise<void> => {
    const runtime = await runtimeOf(name, plan, peers, lifetime);
    lifetime.defer(() => peers.close());
    const app = await launch(runtime.shared, runtime, listen, await APPLICATIONS[name]());
    lifetime.defer(() => app.close());
    const listening = await bringUp(app, runtime, plan);
    runtime.log.info({ ...listening, shard: options.shard ?? 0 }, 'ready');
    if (listening.http) console.log(`vssd http on ${listening.http}`);
    console.log(`vssd ${name} ready on ${listening.address}`);
    process.send?.(listening);
  };
  await Lifetime.run((lifetime) =>
    start(lifetime).catch((error: unknown) => {
      if (!process.env.VSSD_SPLIT_CHILD || !process.connected) throw error;
      // The children of `vssd up --split` fail alike, so it gives the reason once for all.
      process.exitCode = 1;
      process.send?.({ failure: messageOf(error) }, lifetime.stop);
    }),
  );
}
