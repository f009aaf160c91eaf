import { type ApiError, notFound, unavailable } from '@vssd/api';
import type { Output } from '@vssd/api/internal';
import type { Peers } from '@vssd/grpc';
import type { HostedShard, Log } from '@vssd/process';
import { Committer, Registry, type StoreOpener, UnitRegistry } from '@vssd/records';
import type { PortKindName, PortSpec } from '@vssd/spec';
import { BlockPool } from '@vssd/trace';
import { appended } from '@vssd/wire';
import { Backplane, type Muxes } from './backplane';
import type { Bus, BusContext } from './bus';
import { Downlink } from './downlink';
import { PcieBus } from './pcie-bus';
import { PortUnit } from './port-unit';
import { SmbusBus } from './smbus-bus';

const keyOf = ({ row }: PortUnit, port: PortSpec): string =>
  port.kind === 'smbus' ? row.backplane : `${row.id}:${port.id}`;

/** The units that this process hosts, and their buses. A bus exists only while it is in use. */
export class Buses implements BusContext {
  readonly committer = new Committer();
  readonly downlink: Downlink;
  /** Each kind has records of its own, so that it can move to another process. */
  readonly registries = new Map<PortKindName, UnitRegistry<PortUnit>>();
  readonly muxes: Registry<Muxes>;
  private readonly backplanes = new Map<string, Backplane>();
  private readonly tracePool = new BlockPool();
  private readonly inUse = new Map<string, Bus>();

  constructor(
    stores: StoreOpener,
    shard: HostedShard,
    peers: Peers,
    stopping: AbortSignal,
    log: Log,
  ) {
    this.downlink = new Downlink(shard, peers, stopping, log, (output) => this.receive(output));
    this.muxes = new Registry<Muxes>(stores, `mux:${shard.index}`, this.committer, {
      revive: (row) => ({ row }),
    });
    for (const kind of shard.kinds) {
      const registry: UnitRegistry<PortUnit> = new UnitRegistry<PortUnit>(
        stores,
        `${kind}:${shard.index}`,
        this.committer,
        {
          revive: (row) => this.plug(new PortUnit(row, kind, registry, this.tracePool)),
          retire: (unit, why) => this.unplug(unit, why),
        },
      );
      this.registries.set(kind, registry);
    }
  }

  get epoch(): number {
    return Math.max(...Array.from(this.registries.values(), ({ epoch }) => epoch));
  }

  async load(): Promise<void> {
    if (this.registries.has('smbus')) await this.muxes.load();
    await Promise.all(Array.from(this.registries.values(), (registry) => registry.load()));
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

  portOf(id: string, portId: number): { unit: PortUnit; port: PortSpec } | undefined {
    for (const registry of this.registries.values()) {
      const unit = registry.find(id);
      const port = unit?.spec.ports[portId];
      if (unit && port?.kind === unit.kind) return { unit, port };
    }
    return undefined;
  }

  hasBackplane(key: string): boolean {
    return this.backplanes.has(key);
  }

  backplaneOf({ row }: PortUnit): Backplane {
    return this.backplanes.get(row.backplane) ?? new Backplane(row.backplane, this.muxes);
  }

  /** Use the bus at once: it is forgotten as soon as it is idle. */
  busOf(unit: PortUnit, port: PortSpec): Bus {
    const key = keyOf(unit, port);
    let bus = this.inUse.get(key);
    if (!bus) {
      bus =
        port.kind === 'smbus'
          ? new SmbusBus(this.backplaneOf(unit), this)
          : new PcieBus(key, this, unit, port);
      this.inUse.set(key, bus);
    }
    return bus;
  }

  /** Works on each of a unit's buses, and keeps it for that long. */
  each<T>(unit: PortUnit, work: (bus: Bus, port: PortSpec) => Promise<T>): Promise<T[]> {
    return Promise.all(
      unit.ports.map((port) => this.busOf(unit, port).keptFor((bus) => work(bus, port))),
    );
  }

  /** The buses of a unit that are in use. */
  activeOf(unit: PortUnit): Bus[] {
    return unit.ports.flatMap((port) => this.inUse.get(keyOf(unit, port)) ?? []);
  }

  forget(bus: Bus): void {
    if (this.inUse.get(bus.key) === bus) this.inUse.delete(bus.key);
  }

  private receive(output: Output): void {
    const found = this.portOf(output.unit, output.port);
    if (found) this.busOf(found.unit, found.port).dialogue.receive(found.unit, output);
  }

  private plug(unit: PortUnit): PortUnit {
    if (unit.kind !== 'smbus') return unit;
    const backplane = this.backplaneOf(unit);
    this.backplanes.set(backplane.key, backplane);

    // In order of seed, so that nothing depends on the order of creating or loading.
    backplane.units = appended(backplane.units, unit).toSorted((a, b) =>
      a.row.definition.seed < b.row.definition.seed ? -1 : 1,
    );
    this.inUse.get(backplane.key)?.refresh();
    return unit;
  }

  private unplug(unit: PortUnit, why: ApiError): void {
    const buses = this.activeOf(unit);
    unit.recorder.release();
    if (unit.kind === 'smbus') {
      const backplane = this.backplaneOf(unit);
      backplane.units = backplane.units.filter((other) => other !== unit);
      if (backplane.units.length === 0) this.backplanes.delete(backplane.key);
    }
    for (const bus of buses) {
      bus.evict(unit, why);
      if (unit.kind === 'pcie' || !this.backplanes.has(bus.key)) this.forget(bus);
    }
  }
}
