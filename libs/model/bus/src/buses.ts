import { bindingOf } from '@vssd/binding';
import type { PortSpec } from '@vssd/spec';
import { appended } from '@vssd/wire';
import { type Attachment, type BusListener, emptyResult } from './attachment';
import type { Bus, BusPlace } from './bus';
import { receive } from './dialogue';
import type { BusHost, Failure } from './host';
import { PcieBus } from './pcie/pcie-bus';
import type { Output } from './pipeline';
import { Backplane } from './smbus/backplane';
import { SmbusBus } from './smbus/smbus-bus';
import type { UnitPorts } from './unit-ports';

const keyOf = ({ host }: UnitPorts, port: PortSpec): string =>
  bindingOf(port).isShared ? host.backplane : `${host.id}:${port.id}`;

/** The buses of any number of units. A bus exists only while it is in use. */
export class Buses {
  private readonly backplanes = new Map<string, Backplane>();
  private readonly inUse = new Map<string, Bus>();

  constructor(private readonly host: BusHost) {}

  /** Wires a unit to its backplane. */
  plug(unit: UnitPorts): void {
    if (!bindingOf(unit).isShared) return;
    const backplane = this.backplaneOf(unit);
    this.backplanes.set(backplane.key, backplane);
    // In order of seed, so that nothing depends on the order of creating or loading.
    backplane.units = appended(backplane.units, unit).toSorted((a, b) =>
      a.host.seed < b.host.seed ? -1 : 1,
    );
    this.inUse.get(backplane.key)?.refresh();
  }

  unplug(unit: UnitPorts, why: Failure): void {
    if (bindingOf(unit).isShared) {
      const backplane = this.backplaneOf(unit);
      backplane.units = backplane.units.filter((other) => other !== unit);
      if (backplane.units.length === 0) this.backplanes.delete(backplane.key);
    }
    for (const key of unit.specs.map((port) => keyOf(unit, port))) {
      this.inUse.get(key)?.evict(unit, why);
      if (!this.backplanes.has(key)) this.inUse.delete(key);
    }
  }

  hasBackplane(key: string): boolean {
    return this.backplanes.has(key);
  }

  backplaneOf({ host }: UnitPorts): Backplane {
    return this.backplanes.get(host.backplane) ?? new Backplane(host.backplane, this.host);
  }

  /** Puts a BMC on the bus of a port. It is told the route, and then the result with this `id`. */
  attach(
    id: number,
    unit: UnitPorts,
    port: PortSpec,
    address: number | undefined,
    listener: BusListener,
  ): Attachment {
    const own = address ?? bindingOf(port).bmcAddress.usual;
    const attachment = this.busOf(unit, port).attach(unit, own, listener);
    const result = emptyResult(id);
    result.acknowledged = true;
    listener.result(result);
    return attachment;
  }

  /** Takes what a drive has done on its own. */
  receive(unit: UnitPorts, port: PortSpec, output: Output): void {
    receive(this.busOf(unit, port), unit, output);
  }

  /** Works on the bus of a port, and keeps it for that long. */
  use<T>(unit: UnitPorts, port: PortSpec, work: (bus: Bus) => Promise<T>): Promise<T> {
    return this.busOf(unit, port).keptFor(work);
  }

  /** The buses of a unit that are in use. */
  activeOf(unit: UnitPorts): Bus[] {
    return unit.specs.flatMap((port) => this.inUse.get(keyOf(unit, port)) ?? []);
  }

  /** Use the bus at once: it is forgotten as soon as it is idle. */
  private busOf(unit: UnitPorts, port: PortSpec): Bus {
    const key = keyOf(unit, port);
    let bus = this.inUse.get(key);
    if (!bus) this.inUse.set(key, (bus = this.create(this.placeOf(key, unit), unit, port)));
    return bus;
  }

  private placeOf(key: string, { host: { backplane } }: UnitPorts): BusPlace {
    const forget = (bus: Bus): void => {
      if (this.inUse.get(key) === bus) this.inUse.delete(key);
    };
    return { host: this.host, backplane, forget };
  }

  private create(place: BusPlace, unit: UnitPorts, port: PortSpec): Bus {
    switch (port.kind) {
      case 'smbus':
        return new SmbusBus(place, this.backplaneOf(unit));
      case 'pcie':
        return new PcieBus(place, unit, port);
    }
  }
}
