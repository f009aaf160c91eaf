// What the benchmarks and the chaos runs take from the workspace, as one bundle.
export { BusServiceService } from '@vssd/api';
export { Client, Code, ResetKind } from '@vssd/client';
