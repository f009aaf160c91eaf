import type { PortKindName } from '@vssd/spec';
import type { Storage } from '@vssd/store';
import type { Log } from './log';
import type { Peers } from './peers';

/** What a process gives the services that it hosts. */
export interface Runtime {
  readonly log: Log;
  readonly storage: Storage;
  readonly peers: Peers;
  /** The shard of a port, bridge or subsystem service. */
  readonly shard: number;
  /** The kinds of port that a port service hosts. */
  readonly kinds: readonly PortKindName[];
  /** What clients of the fleet service must present, if anything. */
  readonly token: string | undefined;
  /** Aborted when the process starts to shut down. */
  readonly stopping: AbortSignal;
  /** Ends the process, because it cannot go on. */
  fail(error: Error): void;
}

/** The token under which Nest injects it. */
export const Runtime = Symbol('Runtime');
