import type { PortKindName } from '@vssd/spec';
import type { Storage } from '@vssd/store';
import type { Tenancy } from '@vssd/tenancy';
import type { HttpHost } from './http';
import type { Log } from './log';
import type { Metrics } from './metrics';
import type { Peers } from './peers';

/** A certificate chain and its private key, as PEM. */
export interface Certificate {
  readonly cert: Buffer;
  readonly key: Buffer;
}

/** What a process gives the services that it hosts. */
export interface Runtime {
  readonly log: Log;
  readonly storage: Storage;
  readonly peers: Peers;
  /** The shard of a port, bridge or subsystem service. */
  readonly shard: number;
  /** The kinds of port that a port service hosts. */
  readonly kinds: readonly PortKindName[];
  /** The clients of the fleet service. */
  readonly tenancy: Tenancy;
  /** What the callers of any other service must present, if anything. */
  readonly serviceToken: string | undefined;
  readonly certificate: Certificate | undefined;
  /** Both come with `--http`. */
  readonly http: HttpHost | undefined;
  readonly metrics: Metrics | undefined;
  /** Aborted when the process starts to shut down. */
  readonly stopping: AbortSignal;
  /** Ends the process, because it cannot go on. */
  fail(error: Error): void;
}

/** The token under which Nest injects it. */
export const Runtime = Symbol('Runtime');
