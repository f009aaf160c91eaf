export { endLike } from './child';
export { exec } from './exec';
