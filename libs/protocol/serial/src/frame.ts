import { bigEndian, crc16, struct, u8 } from '@vssd/wire';

export const FLAG = 0x7e;
export const ESCAPE = 0x7d;
/** An escaped byte has this bit flipped. */
export const ESCAPE_BIT = 0x20;
export const REVISION = 0x01;
/** The count is one byte. Linux accepts no more than 74. */
const SERIAL_MAX_PACKET_BYTES = 0xff;

// Only the packet between these two is escaped, so the count and the FCS may look like flags.
export const Header = struct('MCTP over serial', 3, { flag: u8(0), revision: u8(1), count: u8(2) });
export const Trailer = struct('MCTP over serial trailer', 3, { fcs: bigEndian(0, 2), flag: u8(2) });

export const needsEscape = (byte: number): boolean => byte === FLAG || byte === ESCAPE;

export const fcsOf = (packet: Buffer): number =>
  crc16(Buffer.of(REVISION, packet.length, ...packet));

/** One MCTP packet as a DSP0253 frame, with exactly one flag at each end, as Linux requires. */
export function encodeSerialFrame(packet: Buffer): Buffer {
  if (packet.length > SERIAL_MAX_PACKET_BYTES)
    throw new RangeError(`a serial frame cannot hold ${packet.length} bytes`);
  const escaped = [...packet].flatMap((byte) =>
    needsEscape(byte) ? [ESCAPE, byte ^ ESCAPE_BIT] : byte,
  );
  return Buffer.concat([
    Header.encode({ flag: FLAG, revision: REVISION, count: packet.length }),
    Buffer.from(escaped),
    Trailer.encode({ fcs: fcsOf(packet), flag: FLAG }),
  ]);
}
