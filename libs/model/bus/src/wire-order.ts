import { wireOrder } from '@vssd/faults';
import type { Transmission } from './pipeline';

/** Most transmissions are one packet. */
const ONLY_PACKET = [0];

/** The packets of a transmission, by index, as they go onto the wire after its faults. */
export function packetOrder({ packets, tampering }: Transmission): readonly number[] {
  if (tampering) return wireOrder(packets.length, tampering);
  return packets.length === 1 ? ONLY_PACKET : packets.map((_, index) => index);
}

/** How many packets count as delivered if all that went onto the wire were acknowledged. */
export const deliveredCount = ({ packets, tampering }: Transmission): number =>
  tampering?.cut === undefined ? packets.length : Math.min(packets.length, tampering.cut);
