export { parseDocument } from './document';
export { drivesOfOptions } from './entry';
export { parseFleet } from './parse';
export type { Schema } from './schema';
export type { TextError } from './syntax';
