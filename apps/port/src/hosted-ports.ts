import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { ApiError, Code, failureOf, notFound, unavailable } from '@vssd/api';
import {
  type Bus,
  BusError,
  Buses,
  type BusListener,
  type DriveRoute,
  emptyResult,
  type Output,
} from '@vssd/bus';
import { type BusTarget, type HostedHandle, openPipeline, Peers, type Pipeline } from '@vssd/grpc';
import { HostedShard, Lifetime, Log } from '@vssd/process';
import { realNow, StoreOpener, UnitRegistry } from '@vssd/records';
import type { PortKindName, PortSpec } from '@vssd/spec';
import { BlockPool } from '@vssd/trace';
import { PortBusHost } from './bus-host';
import { type PortSurroundings, PortUnit } from './port-unit';

const REOPEN_MS = 100;

/** The units that this process hosts, plugged into their buses and joined to the bridge service. */
@Injectable()
export class HostedPorts implements PortSurroundings, OnModuleInit {
  readonly buses: Buses;
  /** Each kind has records of its own, so that it can move to another process. */
  readonly registries = new Map<PortKindName, UnitRegistry<PortUnit>>();
  readonly tracePool = new BlockPool();
  readonly now = realNow;
  private connection?: Pipeline;

  constructor(
    @Inject(PortBusHost) private readonly host: PortBusHost,
    @Inject(StoreOpener) stores: StoreOpener,
    @Inject(HostedShard) private readonly shard: HostedShard,
    @Inject(Peers) private readonly peers: Peers,
    @Inject(Lifetime) private readonly lifetime: Lifetime,
    @Inject(Log) private readonly log: Log,
  ) {
    this.buses = new Buses(host);
    for (const kind of shard.kinds) {
      const name = `${kind}:${shard.index}`;
      const registry: UnitRegistry<PortUnit> = new UnitRegistry<PortUnit>(
        stores,
        name,
        host.committer,
        {
          revive: (row) => {
            const unit = new PortUnit(row, kind, registry, this);
            this.buses.plug(unit.ports);
            return unit;
          },
          retire: (unit, why) => {
            unit.closeTrace();
            this.buses.unplug(unit.ports, failureOf(why));
          },
        },
      );
      this.registries.set(kind, registry);
    }
  }

  get fencingToken(): number {
    return Math.max(...Array.from(this.registries.values(), ({ fencingToken }) => fencingToken));
  }

  async onModuleInit(): Promise<void> {
    if (this.registries.has('smbus')) await this.host.muxes.load();
    await Promise.all(Array.from(this.registries.values(), (registry) => registry.load()));
    this.connect();
  }

  bind(unit: string): DriveRoute {
    return this.connect().bind(unit);
  }

  attach(
    { id, unit, portId, address }: BusTarget,
    listener: BusListener,
  ): HostedHandle | undefined {
    const found = this.portOf(unit, portId);
    if (found) return this.buses.attach(id, found.unit.ports, found.port, address, listener);
    const reasons = Array.from(this.registries.values(), (registry) => registry.whyMissing(unit));
    const why =
      reasons.find(({ code }) => code === Code.UNAVAILABLE) ?? notFound('the drive was deleted');
    listener.result(emptyResult(id, failureOf(why)));
    listener.left(failureOf(why));
    return undefined;
  }

  /** What this process has of a unit: one part for each kind of port. */
  partsOf(id: string): PortUnit[] {
    return [...this.registries.values()].flatMap((registry) => registry.lookUp(id) ?? []);
  }

  existingParts(id: string): PortUnit[] {
    const parts = this.partsOf(id);
    if (parts.length === 0) throw notFound('the drive was deleted');
    return parts;
  }

  /** Throws if this process has no such part. */
  partOf(id: string, kind: string): PortUnit {
    const registry = this.registries.get(kind as PortKindName);
    if (!registry) throw unavailable(`this port service hosts no ${kind} ports`);
    return registry.get(id);
  }

  /** Works on the bus of one port. A failure of the drive behind it becomes that of the call. */
  async onBus<T>(
    { ports }: PortUnit,
    port: PortSpec,
    work: (bus: Bus, port: PortSpec) => Promise<T>,
  ): Promise<T> {
    try {
      return await this.buses.use(ports, port, (bus) => work(bus, port));
    } catch (error) {
      throw error instanceof BusError ? ApiError.of(error.failure) : error;
    }
  }

  /** The same for each of a unit's buses, side by side. */
  onEachBus<T>(unit: PortUnit, work: (bus: Bus, port: PortSpec) => Promise<T>): Promise<T[]> {
    return Promise.all(unit.ports.specs.map((port) => this.onBus(unit, port, work)));
  }

  /** Resolves once the frames that are under way have their answers. */
  async drain(units: readonly PortUnit[]): Promise<void> {
    await Promise.all(units.map((unit) => this.onEachBus(unit, (bus) => bus.drain(unit.ports))));
  }

  private portOf(id: string, portId: number): { unit: PortUnit; port: PortSpec } | undefined {
    for (const [kind, registry] of this.registries) {
      const unit = registry.find(id);
      const port = unit?.spec.ports[portId];
      if (unit && port?.kind === kind) return { unit, port };
    }
    return undefined;
  }

  /** The connection is kept open, since drives also act on their own. */
  private connect(): Pipeline {
    const { peers, shard } = this;
    return (this.connection ??= openPipeline(peers.bridge(shard.index), shard.kinds, {
      receive: (unit, output) => this.receive(unit, output),
      lost: (error) => {
        this.log.debug({ cause: error.message }, 'the stream to the bridge service has ended');
        setTimeout(
          () => this.lifetime.stopping.aborted || this.connection?.open(),
          REOPEN_MS,
        ).unref();
      },
    }));
  }

  private receive(id: string, output: Output): void {
    const found = this.portOf(id, output.port);
    if (found) this.buses.receive(found.unit.ports, found.port, output);
  }
}
