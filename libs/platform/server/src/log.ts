import type { Log } from '@vssd/process';
import { destination, pino, stdTimeFunctions } from 'pino';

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
