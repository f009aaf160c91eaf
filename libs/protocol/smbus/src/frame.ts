import { allocate, bits, copyInto, type Discard, flag, pec, struct, u8 } from '@vssd/wire';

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

const { fields } = FrameHeader;

export function encodeFrame(destination: number, source: number, packet: Buffer): Buffer {
  const end = FrameHeader.size + packet.length;
  const frame = allocate(end + 1, FrameHeader.size);
  fields.destination.write(frame, destination);
  fields.commandCode.write(frame, MCTP_COMMAND_CODE);
  fields.byteCount.write(frame, packet.length + 1);
  fields.source.write(frame, source);
  fields.mctp.write(frame, true);
  copyInto(frame, FrameHeader.size, packet);
  frame[end] = pec(frame, end);
  return frame;
}

export function decodeFrame(bytes: Buffer): Frame | Discard<FrameError> {
  const framed =
    fields.commandCode.read(bytes) === MCTP_COMMAND_CODE &&
    fields.byteCount.read(bytes) + 4 === bytes.length &&
    fields.mctp.read(bytes);
  if (bytes.length < SHORTEST_FRAME || !framed) return { discard: 'bad-frame' };
  if (!hasValidPec(bytes)) return { discard: 'bad-pec' };
  return {
    destination: fields.destination.read(bytes),
    source: fields.source.read(bytes),
    packet: bytes.subarray(FrameHeader.size, -1),
  };
}

/** How long bytes take on the wire, at nine clocks each. */
export function transferMs(bytes: number, frequencyKhz: number): number {
  return (bytes * 9) / frequencyKhz;
}
