import type { Transmission } from '@vssd/api/internal';
import { wireOrder } from '@vssd/faults';
import { at } from '@vssd/wire';

/** One packet as it goes onto the wire. */
export interface WirePacket {
  /** Its place in its transmission. */
  readonly index: number;
  readonly packet: Buffer;
  readonly badPec: boolean;
}

/** A transmission after its faults. */
export interface Outbound {
  readonly transmission: Transmission;
  readonly wire: readonly WirePacket[];
  /** The packets to report as delivered if all of those are acknowledged. */
  readonly reported: number;
}

export function outboundOf(transmission: Transmission): Outbound {
  const { packets, tampering } = transmission;
  if (!tampering) {
    return {
      transmission,
      wire: packets.map((packet, index) => ({ index, packet, badPec: false })),
      reported: packets.length,
    };
  }
  const wire = wireOrder(packets.length, tampering).map((index) => ({
    index,
    packet: at(packets, index),
    badPec: tampering.badPec.includes(index),
  }));
  return { transmission, wire, reported: Math.min(packets.length, tampering.cut ?? Infinity) };
}
