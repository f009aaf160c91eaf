import { FIRST_VENDOR_LOG_PAGE, IdentifyControllerData, LogPage, SmartLog } from '@vssd/nvme-mi';
import {
  type Capture,
  CAPTURED_LOG_BYTES,
  DESCRIPTIVE_BYTES,
  fillIdentifiers,
  type UnitSpec,
} from '@vssd/spec';
import { fromHex } from '@vssd/wire';
import type { Page } from './logs/page';

// Bytes that were read from another drive. They lie under the fields that the model keeps.

interface Unit {
  readonly spec: UnitSpec;
  readonly seed: string;
}

function laidOver(base: Buffer, { data, identifiers }: Capture, { spec, seed }: Unit): Buffer {
  for (const { offset, hex } of data) fromHex(hex)?.copy(base, offset);
  fillIdentifiers(base, identifiers, spec, seed);
  return base;
}

/** The first `bytes` of a captured log page, in a buffer of their own. */
export function capturedLog(unit: Unit, page: number, bytes: number): Buffer | undefined {
  const capture = unit.spec.captured.logs.find((each) => each.page === page);
  return capture && laidOver(Buffer.alloc(bytes), capture, unit);
}

/** A counter of the SMART log: where the captured one stood, and what has happened since. */
export function counter(
  unit: Unit,
  name: 'powerCycles' | 'powerOnHours' | 'unsafeShutdowns' | 'errorLogEntries',
  since = 0,
): number {
  const log = capturedLog(unit, LogPage.smart, SmartLog.size);
  // A new drive has been switched on once, which a captured count includes.
  const start = log ? SmartLog.fields[name].read(log) : Number(name === 'powerCycles');
  return Math.min(start + since, Number.MAX_SAFE_INTEGER);
}

export function vendorPages({ captured }: UnitSpec): Page[] {
  return captured.logs
    .filter(({ page }) => page >= FIRST_VENDOR_LOG_PAGE)
    .map(({ page }) => ({
      id: page,
      bytes: CAPTURED_LOG_BYTES,
      read: ({ device }) => capturedLog(device, page, CAPTURED_LOG_BYTES),
    }));
}

/** Takes what describes the drive into `live`, and nothing that promises an ability. */
export function withCapturedIdentity(unit: Unit, live: Buffer): Buffer {
  const capture = unit.spec.captured.identifyController;
  if (!capture) return live;
  const captured = laidOver(Buffer.from(live), capture, unit);
  for (const [start, end] of DESCRIPTIVE_BYTES) captured.copy(live, start, start, end);
  const { version, maxTransfer } = IdentifyControllerData.fields;
  for (const field of [version, maxTransfer]) {
    // These may promise less than the model does. An MDTS of 0 would promise no limit.
    const value = field.read(captured);
    if (value > 0 && value < field.read(live)) field.write(live, value);
  }
  return live;
}
