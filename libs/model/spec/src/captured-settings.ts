import { FIRST_VENDOR_LOG_PAGE, IDENTIFY_BYTES, LogPage } from '@vssd/nvme-mi';
import { fromHex } from '@vssd/wire';
import { z } from 'zod';

/** The most of one log page that can be captured. */
export const CAPTURED_LOG_BYTES = 4096;
export const MAX_RUNS = 256;
const MAX_IDENTIFIER_BYTES = 256;

/** The standard pages that take captured bytes. The others say what the drive implements. */
export const CAPTURED_LOG_PAGES: readonly number[] = [
  LogPage.errors,
  LogPage.smart,
  LogPage.firmwareSlots,
  LogPage.selfTest,
  LogPage.sanitize,
];

/** The pages that older drives lack, and that no other setting takes away. */
export const REMOVABLE_LOG_PAGES = [
  LogPage.supportedPages,
  LogPage.commandEffects,
  LogPage.featureEffects,
  LogPage.miCommandEffects,
] as const;

export const hexText = (maxBytes: number) =>
  z
    .string()
    .max(maxBytes * 4)
    .refine((hex) => fromHex(hex) !== undefined, 'must be pairs of hex digits');

const offsetIn = (size: number) =>
  z
    .int()
    .min(0)
    .max(size - 1)
    .describe('The first byte.');

export const identifiersIn = (size: number) =>
  z
    .array(
      z
        .strictObject({
          offset: offsetIn(size),
          length: z.int().min(1).max(MAX_IDENTIFIER_BYTES).describe('The number of bytes.'),
          kind: z
            .enum(['serial', 'uuid', 'text', 'bytes'])
            .describe('Its serial number, its UUID, or other text or bytes from its name.'),
        })
        .refine(({ offset, length }) => offset + length <= size, `must end within ${size} bytes`),
    )
    .max(MAX_RUNS)
    .default([])
    .describe('The places where each drive puts an identifier of its own.');

const captureOf = (size: number) => ({
  data: z
    .array(
      z
        .strictObject({ offset: offsetIn(size), hex: hexText(size).describe('The bytes.') })
        .refine(
          ({ offset, hex }) => offset + (fromHex(hex)?.length ?? 0) <= size,
          `must end within ${size} bytes`,
        ),
    )
    .max(MAX_RUNS)
    .default([])
    .describe('Runs of bytes.'),
  identifiers: identifiersIn(size),
});

const Capture = z.strictObject(captureOf(IDENTIFY_BYTES));
export type Capture = z.output<typeof Capture>;
export type IdentifierPlace = Capture['identifiers'][number];

const CapturedLog = z.strictObject({
  page: z
    .int()
    .min(0)
    .max(0xff)
    .refine(
      (page) => page >= FIRST_VENDOR_LOG_PAGE || CAPTURED_LOG_PAGES.includes(page),
      'must be 0x01, 0x02, 0x03, 0x06, 0x81, or a vendor page from 0xC0',
    )
    .describe("The log page: 01h, 02h, 03h, 06h, 81h, or a vendor's from C0h."),
  ...captureOf(CAPTURED_LOG_BYTES),
});

export const Captured = z.strictObject({
  identifyController: Capture.optional().describe(
    'Only the fields that promise no ability are taken from it.',
  ),
  logs: z
    .array(CapturedLog)
    .refine(
      (logs) => new Set(logs.map(({ page }) => page)).size === logs.length,
      'must not have a page twice',
    )
    .default([])
    .describe('What log pages start with. Bytes that are not given are 0.'),
});

/** The ranges of Identify Controller, each up to its end, that announce no capability. */
export const DESCRIPTIVE_BYTES = [
  [72, 76], // RAB, IEEE OUI
  [84, 92], // RTD3R, RTD3E
  [526, 530], // AWUN, AWUPF
  [2048, 2080], // Power state 0
  [3072, IDENTIFY_BYTES], // Vendor specific
] as const;
