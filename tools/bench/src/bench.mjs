// What the benchmarks take from the workspace, as one bundle.
export { BusServiceService } from '@vssd/api';
export { Client, ResetKind } from '@vssd/client';
