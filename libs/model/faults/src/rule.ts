import { z } from 'zod';

export const MAX_RULES = 64;
const MAX_WINDOW_MS = 365 * 24 * 3600 * 1000;

const LAYER_NAMES = ['nvme-mi', 'mi', 'admin', 'pcie', 'primitive', 'control', 'bus'] as const;
export type LayerName = (typeof LAYER_NAMES)[number];

const word = z.string().max(80);
const window = z
  .number()
  .positive('must be above 0, or the rule could never match')
  .max(MAX_WINDOW_MS);

const behaviour = {
  name: z
    .string()
    .regex(
      /^[A-Za-z0-9][A-Za-z0-9._-]{0,62}$/,
      'must be 1 to 63 letters, digits, dots, dashes or underscores, and start with a letter or digit',
    )
    .describe('What traces call it.'),
  action: z.string().max(20_000).describe('What happens, such as `delay=250ms`.'),
  port: word.optional().describe('Only this port.'),
  endpoint: word.optional().describe('Only this endpoint.'),
  layer: z.enum(LAYER_NAMES).optional().describe('Only this kind of request.'),
  command: word.optional().describe('Only this command, or this SMBus element.'),
  opcode: z.int().min(0).max(0xff).optional().describe('Only this opcode of the layer.'),
  fields: z
    .record(word, z.int().min(0))
    .optional()
    .describe("Only these values of the request's fields."),
  requester: z
    .int()
    .min(0)
    .max(0xffff)
    .optional()
    .describe('Only the controller with this address.'),
  afterResponseMs: window.optional().describe("Only this soon after the drive's last response."),
  afterPowerUpMs: window.optional().describe('Only this soon after main power came on.'),
};

/** A permanent behaviour of a kind of drive: a rule with no schedule and no counts. */
export const Quirk = z.strictObject({
  ...behaviour,
  source: z.string().max(500).optional().describe('Where this behaviour was seen.'),
});
export type Quirk = z.output<typeof Quirk>;

export const Rule = z.strictObject({
  ...behaviour,
  skip: z.int().min(0).optional(),
  times: z.int().min(1, 'must be at least 1, or the rule could never fire').optional(),
  durationMs: window.optional(),
  probability: z
    .number()
    .positive('must be above 0, or the rule could never fire')
    .max(1)
    .optional(),
  seed: z.int().min(0).optional(),
});
export type Rule = z.output<typeof Rule>;

/** A rule as its service stores it. */
export interface StoredRule extends Rule {
  /** Its place among the drive's rules. */
  readonly order: number;
  /** When its duration ends, on the drive's clock. */
  until?: number;
  matches: number;
  hits: number;
}

export function isSpent(
  { hits, times = Infinity, until = Infinity }: StoredRule,
  now: number,
): boolean {
  return hits >= times || now >= until;
}
