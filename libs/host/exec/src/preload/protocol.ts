import { constants } from 'node:os';
import { bits, EMPTY, struct, u32 } from '@vssd/wire';

/** The other side of this protocol is libs/host/preload/src/preload.h. */
export const PROTOCOL = 'vssd-preload 2';
export const MAX_REQUEST_BYTES = 2 * 1024 * 1024;

/** An ioctl uses its own request number as the operation. */
export const Operation = {
  open: 1,
  bind: 2,
  connect: 3,
  send: 4,
  receive: 5,
  setExtended: 6,
  getExtended: 7,
  read: 8,
  write: 9,
  describe: 10,
  // These concern no descriptor.
  reportHidden: 11,
  reportExit: 12,
  linkByName: 13,
  linkByIndex: 14,
  netlinkSend: 15,
  netlinkFetch: 16,
  netlinkSubscribe: 17,
} as const;

export const RequestHeader = struct('Preload request', 16, {
  length: u32(0),
  operation: u32(4),
  /** The inode number of the program's descriptor, or 0 for a call that concerns none. */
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

  /** An `explanation` is shown to the user. */
  constructor(
    code: keyof typeof constants.errno,
    readonly explanation?: string,
  ) {
    super(code);
    this.errno = constants.errno[code];
  }
}

/** What stands behind one socket or open device of the program. */
export interface Descriptor {
  call(call: Call): Reply | Promise<Reply>;
  close?(): void;
}

export interface Opening {
  /** What the library passes besides the name. */
  readonly argument: number;
  /** Writes to the program's end of the descriptor, which makes that readable. */
  readonly push: (bytes: Buffer) => void;
}

/** Tells the user something that an errno cannot. */
export type Warn = (message: string) => void;
