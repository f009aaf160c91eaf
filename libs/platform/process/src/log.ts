import type { Logger } from 'pino';

export type Log = Logger;

export const Log = Symbol('Log');
