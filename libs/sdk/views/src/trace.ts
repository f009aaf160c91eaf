import type { TraceRecord } from '@vssd/api/messages';
import { bindingOfType } from '@vssd/binding';
import { hexNumber } from '@vssd/wire';

/** A manual clock starts at 0, and would have to be moved by 31 years to get here. */
const EARLIEST_REAL_MS = 1e12;

/** The time of day in UTC, or a manual clock's reading. */
export function timeOf(timeMs: number): string {
  if (timeMs < EARLIEST_REAL_MS) return `${timeMs.toFixed(3)} ms`;
  return new Date(timeMs).toISOString().slice(11, 23);
}

/** The controller's SMBus address or requester ID. */
export function requesterText({ controller, portKind }: TraceRecord): string {
  return hexNumber(controller, 2 * (bindingOfType(portKind)?.addressBytes ?? 1));
}
