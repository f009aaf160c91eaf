import { bindingOf } from '@vssd/binding';
import type { EndpointHost } from '@vssd/endpoint';
import type { RuleSet } from '@vssd/faults';
import { BASELINE_MTU } from '@vssd/mctp';
import { type ViolationKind, violationNote } from '@vssd/notes';
import { FREQUENCIES_KHZ } from '@vssd/nvme-mi';
import type { EndpointSpec, PortSpec, UnitSpec } from '@vssd/spec';
import { at, noElement } from '@vssd/wire';
import type { Effect } from './contract';
import type { ImplementedCommands } from './implemented';
import type { Later } from './outcome';
import type { ControllerState, EndpointState, SubsystemState } from './state';

/** A command that is being carried out. It is not stored. */
export interface Job {
  readonly dueAt: number;
  readonly abort: Later<unknown>['abort'];
  /** For an in-band command: who waits for it. */
  readonly host?: { readonly ticket: number; readonly controllerId: number };
  finish(): void;
}

/** Work whose deadline is in the stored state, so that it survives a restart. */
export interface BackgroundWork {
  /** Infinity while there is none. */
  dueAt(device: Device): number;
  /** Called at that time. It must move or remove the deadline. */
  finish(device: Device): void;
}

const MAX_TRANSMISSION_ID = 0xffffffff;

/** What every handler works on. */
export class Device implements EndpointHost {
  now = 0;
  changed = false;
  /** Spares each poll the search for background work: there was none, and nothing has changed. */
  knownIdle = false;
  /** The first dword of a Health Status Poll's data, as of the last change. */
  knownHealth: number | undefined;
  effects: Effect[] | undefined;
  jobs: Set<Job> | undefined;
  /** For the hooks around the handlers. No handler reads it. */
  faults: RuleSet | undefined;
  private transmissions = 0;

  constructor(
    readonly spec: UnitSpec,
    readonly seed: string,
    readonly state: SubsystemState,
    readonly implemented: ImplementedCommands,
  ) {}

  /** Says that the state must be stored. */
  touch(): void {
    this.changed = true;
    this.knownIdle = false;
    this.knownHealth = undefined;
  }

  /** Sets a field of the state, which costs no write if it has that value already. */
  set<Part, Key extends keyof Part>(part: Part, key: Key, value: Part[Key]): void {
    if (part[key] === value) return;
    part[key] = value;
    this.touch();
  }

  emit(effect: Effect): void {
    if (this.effects) this.effects.push(effect);
    else this.effects = [effect];
  }

  /** Records a controller's mistake. */
  blame({ portId, indexOnPort }: EndpointSpec, kind: ViolationKind, particulars?: string): void {
    this.emit({ kind: 'note', portId, note: violationNote(kind, indexOnPort, particulars) });
  }

  start(job: Job): Job {
    (this.jobs ??= new Set()).add(job);
    return job;
  }

  /** Ids run on across resets, so that a late report is never taken for a newer one. */
  nextTransmissionId(): number {
    return (this.transmissions = (this.transmissions % MAX_TRANSMISSION_ID) + 1);
  }

  controller(id: number): ControllerState {
    return at(this.state.controllers, id);
  }

  endpoint({ index }: EndpointSpec): EndpointState {
    return this.state.endpoints[index] ?? noElement(index);
  }

  port({ portId }: { portId: number }): PortSpec {
    return this.spec.ports[portId] ?? noElement(portId);
  }

  isUp(portId: number): boolean {
    return this.state.links[portId] === 'up';
  }

  mtu(endpoint: EndpointSpec): number {
    return this.endpoint(endpoint).mtu ?? BASELINE_MTU;
  }

  /** 0 on a port that has none, such as PCIe. */
  frequencyKhz(endpoint: EndpointSpec): number {
    if (!bindingOf(this.port(endpoint)).hasFrequency) return 0;
    return this.endpoint(endpoint).frequencyKhz ?? FREQUENCIES_KHZ[0];
  }

  /** The time for which main power has been on in the drive's life. */
  poweredMs(): number {
    const { power, poweredAt, poweredMs = 0 } = this.state;
    return poweredMs + (power === 'on' ? Math.max(0, this.now - poweredAt) : 0);
  }
}
