import { MAX_GRPC_MESSAGE_BYTES } from '@vssd/api';
import { MAX_RULES } from '@vssd/faults';
import { MAX_TTL_MS } from '@vssd/spec';
import { z } from 'zod';

/** The limits of a tenant, as a tokens file and `--limit` give them. */
export const LimitSettings = z
  .strictObject({
    drives: z.int().min(0),
    streams: z.int().min(0),
    calls: z.int().min(1),
    messageBytes: z.int().min(1024).max(MAX_GRPC_MESSAGE_BYTES),
    rulesPerDrive: z.int().min(0).max(MAX_RULES),
    requestsPerSecond: z.number().min(0.001),
    ttlSeconds: z
      .int()
      .min(1)
      .max(MAX_TTL_MS / 1000),
  })
  .partial();

export type Limits = Readonly<Required<z.infer<typeof LimitSettings>>>;

export const DEFAULT_LIMITS: Limits = {
  drives: 1_000_000,
  streams: 10_000,
  calls: 100_000,
  messageBytes: MAX_GRPC_MESSAGE_BYTES,
  rulesPerDrive: MAX_RULES,
  requestsPerSecond: Infinity,
  ttlSeconds: Infinity,
};
