import type { RuleSet } from '@vssd/faults';
import type { DriveRoute } from './pipeline';
import type { MuxSelection } from './smbus/mux';
import type { Timeline } from './timeline';

// The buses do no I/O. This is all that they ask of the service that hosts them.

/** Why an operation could not be carried out. The host makes these, and the buses pass them on. */
export interface Failure {
  readonly code: number;
  readonly message: string;
}

/** Stored state that can be changed in place. */
export interface Stored {
  /** Says that it has changed. */
  touch(): void;
}

/** The selection of each of a backplane's muxes, by address. No drive's reset touches it. */
export interface StoredMuxes extends Stored {
  readonly selections: Record<number, MuxSelection>;
}

export interface BusHost {
  /** Rises with every change of stored state. */
  readonly changes: number;
  /** Calls back once all changes so far are stored, or have been given up. */
  afterStored(callback: (failure?: Failure) => void): void;
  failure(kind: 'unavailable' | 'exhausted', message: string): Failure;
  /** Logs an exception, which is a mistake of ours, and returns what the BMC is told. */
  defect(error: unknown): Failure;
  /** Calls back after other work has had its turn. */
  nextTurn(callback: () => void): void;
  /** The real clock. */
  now(): number;
  muxesOf(backplane: string): StoredMuxes | undefined;
  /** Makes the timeline if the backplane has none. On the real clock, the host runs it. */
  timelineOf(backplane: string, manualClock: boolean): Timeline;
  findTimeline(backplane: string): Timeline | undefined;
}

/** One line of a trace. */
export interface TraceEntry {
  readonly kind: 'to-drive' | 'from-drive' | 'fault' | 'violation';
  readonly port: number;
  readonly endpoint: number | undefined;
  readonly bmc: number;
  readonly frame: Buffer;
  readonly read: Buffer;
  readonly acknowledged: boolean;
  /** The SMBus element, unless that is the endpoints; or the rule, or the kind of violation. */
  readonly name: string;
  readonly detail: string;
}

export interface Trace {
  add(entry: TraceEntry, timeMs: number): void;
}

/** What the host has of one unit. */
export interface UnitHost extends Stored {
  readonly seed: string;
  /** The rules whose hooks are on the bus. */
  readonly faults: RuleSet | undefined;
  openTrace(): Trace;
  bindRoute(): DriveRoute;
}
