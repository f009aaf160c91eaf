import { createHash } from 'node:crypto';
import { invalid } from '@vssd/api';
import type { SavedDrive } from '@vssd/reset';
import type { Hardware } from '@vssd/spec';
import { z } from 'zod';
import type { SnapshotSeal } from './snapshot-seal';

const MAX_SNAPSHOT_BYTES = 16 * 1024 * 1024;
const FORMAT = 'vssd-snapshot';
const VERSION = 1;

export interface Snapshot extends SavedDrive {
  readonly hardware: Hardware;
}

const Envelope = z.object({
  format: z.literal(FORMAT),
  version: z.int(),
  checksum: z.string(),
  signature: z.string().optional(),
  drive: z.looseObject({}),
});

const PowerState = z.enum(['on', 'aux', 'off']);

/**
 * The parts of a snapshot that are sent in typed fields, and so are checked here. Only the services
 * read the state of a unit.
 */
const Outline = z.looseObject({
  seed: z.string(),
  lines: z.object({
    power: PowerState,
    emptyBay: PowerState.optional(),
    asserted: z.array(z.string()),
    linksDown: z.array(z.string()),
  }),
  units: z.array(z.looseObject({})),
});

/**
 * The checksum covers the values and not their layout, so that a file survives a formatter or git's
 * line ends.
 */
function checksumOf(drive: unknown): string {
  try {
    return createHash('sha256').update(JSON.stringify(drive)).digest('hex');
  } catch (error) {
    throw error instanceof RangeError ? invalid('snapshot: is nested too deeply') : error;
  }
}

export function encodeSnapshot(drive: Snapshot, seal: SnapshotSeal): Buffer {
  const checksum = checksumOf(drive);
  const signature = seal.sign(checksum);
  return Buffer.from(
    `${JSON.stringify({ format: FORMAT, version: VERSION, checksum, signature, drive })}\n`,
  );
}

function parseJson(bytes: Buffer): unknown {
  const encoding = bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8';
  try {
    return JSON.parse(new TextDecoder(encoding).decode(bytes));
  } catch {
    throw invalid('snapshot: is not JSON; has the file been cut short?');
  }
}

export function decodeSnapshot(bytes: Buffer, seal: SnapshotSeal): Snapshot {
  if (bytes.length > MAX_SNAPSHOT_BYTES)
    throw invalid(`snapshot: is larger than ${MAX_SNAPSHOT_BYTES} bytes`);
  const document = parseJson(bytes);
  const { data } = Envelope.safeParse(document);
  if (!data) throw invalid('snapshot: is not a vssd snapshot');
  if (data.version !== VERSION)
    throw invalid(
      `snapshot: has format version ${data.version}, and this release reads only ${VERSION}`,
    );
  seal.check(data.checksum, data.signature);
  const { drive } = document as { drive: Snapshot };
  if (checksumOf(drive) !== data.checksum)
    throw invalid('snapshot: does not match its checksum; a snapshot cannot be edited');
  if (!Outline.safeParse(drive).success) throw invalid('snapshot: is not a vssd snapshot');
  return drive;
}
