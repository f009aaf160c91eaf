import { z } from 'zod';

const DAY_MS = 86_400_000;
export const MAX_TTL_MS = 365 * DAY_MS;

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: DAY_MS };

/** A drive's time to live, such as `30m`, to milliseconds. */
export const Ttl = z
  .string()
  .regex(/^\d+(\.\d+)?(ms|s|m|h|d)$/, 'must be a number with a unit (ms, s, m, h, d), such as 30m')
  .transform((text) => parseFloat(text) * (UNIT_MS[text.replace(/[\d.]/g, '')] ?? NaN))
  .refine((ms) => ms >= 1 && ms <= MAX_TTL_MS, 'must be from 1ms to 365d');
