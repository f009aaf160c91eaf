import { bits, crc32c, type Decoded, flag, struct, u16, u8 } from '@vssd/wire';

/** The longest out-of-band message, with its header and integrity check. */
export const MAX_MESSAGE_BYTES = 4224;
export const MIC_BYTES = 4;
/** Message type 4 with the integrity check bit. */
export const OUT_OF_BAND = 0x84;
export const IN_BAND = 0x04;
/** A command that takes longer must be announced with More Processing Required. */
export const RESPONSE_LIMIT_MS = 100;

/** NMIMT */
export const MessageKind = { primitive: 0, mi: 1, admin: 2, pcie: 4, event: 5 } as const;

export const MiHeader = struct('NVMe-MI', 4, {
  messageType: u8(0),
  response: flag(1, 7), // ROR
  kind: bits(1, 6, 3), // NMIMT
  slot: bits(1, 0, 0), // CSI
  autoPause: flag(2, 1), // CIAP
  useBuffer: flag(2, 0), // MEB
});
export type MiHeader = Decoded<typeof MiHeader>;

export const Status = {
  success: 0x00,
  moreProcessingRequired: 0x01,
  internalError: 0x02,
  invalidOpcode: 0x03,
  invalidParameter: 0x04,
  invalidCommandSize: 0x05,
  invalidInputDataSize: 0x06,
  accessDenied: 0x07,
  unableToAbort: 0x08,
  vpdUpdatesExceeded: 0x20,
  pcieInaccessible: 0x21,
  bufferClearedBySanitize: 0x22,
  enclosureServicesFailure: 0x23,
} as const;

/** How every response starts. The meaning of `detail` (NMRESP) depends on the command. */
export const MiResponse = struct('NVMe-MI response', 8, { status: u8(4), detail: bits(5, 23, 0) });

/** The detail of Invalid Parameter: the Parameter Error Location. */
export const ErrorLocation = struct('Parameter Error Location', 8, {
  bit: bits(5, 2, 0),
  byte: u16(6),
});

/** The detail of More Processing Required. */
export const MoreProcessing = struct('More Processing Required', 8, { waitDeciseconds: u16(6) });

/** Writes the integrity check into the last bytes of a message. */
export function seal(message: Buffer): Buffer {
  const end = message.length - MIC_BYTES;
  message.writeInt32LE(crc32c(message, end) | 0, end);
  return message;
}

export function withMic(message: Buffer): Buffer {
  const sealed = Buffer.allocUnsafe(message.length + MIC_BYTES);
  sealed.set(message);
  return seal(sealed);
}

/** The message without its integrity check, or undefined if that is wrong or missing. */
export function withoutMic(message: Buffer): Buffer | undefined {
  const end = message.length - MIC_BYTES;
  if (end < MiHeader.size || message.readUInt32LE(end) !== crc32c(message, end)) return undefined;
  return message.subarray(0, end);
}
