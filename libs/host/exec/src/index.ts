export { exec } from './exec';
export type { ExecOptions } from './options';
export { endLike } from './process/child';
