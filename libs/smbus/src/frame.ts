import { bits, type Discard, flag, pec, struct, u8 } from '@vssd/wire';

export const MCTP_COMMAND_CODE = 0x0f;
/** The byte count is one byte, and covers the source address and the MCTP header too. */
export const SMBUS_MAX_MTU = 250;
const SHORTEST_FRAME = 9;

export const FrameHeader = struct('MCTP over SMBus', 4, {
  destination: bits(0, 7, 1),
  read: flag(0, 0),
  commandCode: u8(1),
  byteCount: u8(2),
  source: bits(3, 7, 1),
  /** Clear would mean IPMI. */
  mctp: flag(3, 0),
});

export type FrameError = 'bad-frame' | 'bad-pec';

export interface Frame {
  readonly destination: number;
  readonly source: number;
  readonly packet: Buffer;
}

export function withPec(bytes: Buffer): Buffer {
  const sealed = Buffer.allocUnsafe(bytes.length + 1);
  sealed.set(bytes);
  sealed[bytes.length] = pec(bytes);
  return sealed;
}

export function hasValidPec(bytes: Buffer): boolean {
  return bytes.length > 1 && pec(bytes) === 0;
}

export function encodeFrame(destination: number, source: number, packet: Buffer): Buffer {
  const byteCount = packet.length + 1;
  const header = { destination, commandCode: MCTP_COMMAND_CODE, byteCount, source, mctp: true };
  return withPec(FrameHeader.encode(header, packet));
}

export function decodeFrame(bytes: Buffer): Frame | Discard<FrameError> {
  const { destination, commandCode, byteCount, source, mctp } = FrameHeader.decode(bytes);
  const framed = commandCode === MCTP_COMMAND_CODE && byteCount + 4 === bytes.length && mctp;
  if (bytes.length < SHORTEST_FRAME || !framed) return { discard: 'bad-frame' };
  if (!hasValidPec(bytes)) return { discard: 'bad-pec' };
  return { destination, source, packet: bytes.subarray(FrameHeader.size, -1) };
}

/** How long bytes take on the wire, at nine clocks each. */
export function transferMs(bytes: number, frequencyKhz: number): number {
  return (bytes * 9) / frequencyKhz;
}
