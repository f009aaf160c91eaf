import { hasValidPec } from '@vssd/smbus';
import { resized } from '@vssd/wire';
import type { Reaction, Transaction } from './element';

/** Bit n connects channel n, lowest channels first. */
export type MuxSelection = readonly number[];

export function isConnected(selection: MuxSelection | undefined, channel: number): boolean {
  return ((selection?.[channel >> 3] ?? 0) & (1 << (channel & 7))) !== 0;
}

/** A mux in the style of the PCA9548. `select` is called with a selection that differs. */
export function muxReaction(
  { bytes, written }: Transaction,
  channels: number,
  current: MuxSelection | undefined,
  select: (selection: MuxSelection) => void,
): Reaction[] {
  const width = Math.ceil(channels / 8);
  const before = resized(Buffer.from(current ?? []), width);
  if (written && written.length > width + 1) return [];
  if (written?.length && (written.length <= width || hasValidPec(bytes))) {
    const after = resized(written, width);
    if (!after.equals(before)) select([...after]);
  }
  // A selection takes effect at the STOP, so a read in the same transaction sees the old one.
  return [{ read: () => before }];
}
