import type { Peers } from '@vssd/grpc';
import type { Log } from '@vssd/process';
import type { Tenancy } from '@vssd/tenancy';
import type { SnapshotSeal } from './bench/snapshot-seal';
import type { Clocks } from './device/clocks';
import type { Directory } from './drives/directory';
import type { Inventory } from './drives/inventory';
import type { RequestLog } from './request-log';
import type { Tenant } from './tenants/tenant';

/** What the calls of one tenant work with. */
export interface Scope {
  readonly log: Log;
  /** Aborted when the process starts to shut down. */
  readonly stopping: AbortSignal;
  readonly tenancy: Tenancy;
  readonly peers: Peers;
  readonly inventory: Inventory;
  readonly seal: SnapshotSeal;
  readonly tenant: Tenant;
  readonly directory: Directory;
  readonly clocks: Clocks;
  readonly requests: RequestLog;
}
