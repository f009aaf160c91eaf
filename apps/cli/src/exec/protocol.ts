import { constants } from 'node:os';
import { bits, EMPTY, struct, u32 } from '@vssd/wire';

/** The other side of this protocol is libs/preload/src/preload.h. */
export const PROTOCOL = 'vssd-preload 1';
export const MAX_REQUEST_BYTES = 2 * 1024 * 1024;

/** An ioctl uses its own request number as the operation. */
export const Operation = {
  open: 1,
  bind: 2,
  send: 3,
  receive: 4,
  setExtended: 5,
  getExtended: 6,
  read: 7,
  write: 8,
} as const;

export const RequestHeader = struct('Preload request', 16, {
  length: u32(0),
  operation: u32(4),
  /** The inode number of the program's descriptor. */
  descriptor: u32(8),
  argument: u32(12),
});

/** The result is a signed word: a failure is the negative of its errno. */
const ReplyHeader = struct('Preload reply', 8, { length: u32(0), result: bits(4, 31, 0) });

export interface Call {
  readonly operation: number;
  readonly argument: number;
  readonly data: Buffer;
}

export interface Reply {
  /** What the system call returns. Default: 0. */
  readonly result?: number;
  readonly data?: Buffer;
}

export function encodeReply({ result = 0, data = EMPTY }: Reply): Buffer {
  return ReplyHeader.encode({ length: data.length, result: result >>> 0 }, data);
}

/** A failure that the program sees as an errno. */
export class SystemError extends Error {
  readonly errno: number;

  constructor(code: keyof typeof constants.errno) {
    super(code);
    this.errno = constants.errno[code];
  }
}

/** What stands behind one socket or open device of the program. */
export interface Descriptor {
  call(call: Call): Reply | Promise<Reply>;
  close?(): void;
}

/** Tells the user something that an errno cannot. */
export type Warn = (message: string) => void;
