import { z } from 'zod';

export const MAX_LABELS = 32;

/** Names go into Redis keys and device paths, so their characters are few. */
export const Name = z
  .string()
  .regex(
    /^[A-Za-z0-9][A-Za-z0-9._-]{0,62}$/,
    'must be 1 to 63 letters, digits, dots, dashes or underscores, and start with a letter or digit',
  );

export const Labels = z
  .record(Name, z.string().max(256))
  .refine((labels) => Object.keys(labels).length <= MAX_LABELS, `at most ${MAX_LABELS} labels`);
