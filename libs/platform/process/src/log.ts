import { destination, type Logger, pino, stdTimeFunctions } from 'pino';

export type Log = Logger;

export const Log = Symbol('Log');

/** One JSON object a line, on standard error. */
export function createLog(service: string, level: string): Log {
  return pino(
    {
      level,
      base: { service, pid: process.pid },
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
    },
    destination({ fd: 2, sync: true }),
  );
}
