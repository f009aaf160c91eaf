import type { Peers, Runtime } from '@vssd/grpc';
import type { SnapshotSeal } from './bench/snapshot-seal';
import type { Clocks } from './device/clocks';
import type { Directory } from './drives/directory';
import type { Inventory } from './drives/inventory';
import type { RequestLog } from './request-log';
import type { Tenant } from './tenants/tenant';

/** What the calls of one tenant work with. */
export interface Scope {
  readonly runtime: Runtime;
  readonly peers: Peers;
  readonly inventory: Inventory;
  readonly seal: SnapshotSeal;
  readonly tenant: Tenant;
  readonly directory: Directory;
  readonly clocks: Clocks;
  readonly requests: RequestLog;
}
