import { constants } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { ApiError, Code } from '@vssd/api';
import koffi from 'koffi';

/** The process's own symbols, not those of libc.so, so that a preloaded library is honoured. */
const symbols = koffi.load(null);
type NativeFunction = ReturnType<typeof symbols.func>;

export const O_CLOEXEC = 0o2000000;

class SystemError extends ApiError {
  /** Such as ENXIO. */
  readonly errno: string;

  constructor(call: string, number: number) {
    const [known, text] = getSystemErrorMap().get(-number) ?? [];
    const errno =
      known ?? Object.entries(koffi.os.errno).find(([, each]) => each === number)?.[0] ?? 'error';
    super(Code.UNAVAILABLE, `${call}: ${text ?? `error ${number}`} (${errno})`);
    this.errno = errno;
  }
}

export const failedWith = (error: unknown, ...names: string[]): boolean =>
  error instanceof SystemError && names.includes(error.errno);

export interface SystemCall {
  /** Runs it on libuv's thread pool. */
  (...args: unknown[]): Promise<number>;
  /** Only for a call that cannot wait. */
  atOnce(...args: unknown[]): number;
}

/** A C function that returns -1 and sets errno. It is looked up at its first use. */
export function systemCall(prototype: string): SystemCall {
  const name = /(\w+)\(/.exec(prototype)?.[1] ?? prototype;
  let native: NativeFunction | undefined;
  const found = (): NativeFunction => (native ??= symbols.func(prototype));
  const call = (...args: unknown[]): Promise<number> =>
    new Promise((resolve, reject) => {
      found().async(...args, (error: Error | null, result: number) => {
        if (error || result < 0) reject(error ?? new SystemError(name, koffi.errno()));
        else resolve(result);
      });
    });
  const atOnce = (...args: unknown[]): number => {
    const result = found()(...args) as number;
    if (result < 0) throw new SystemError(name, koffi.errno());
    return result;
  };
  return Object.assign(call, { atOnce });
}

const open = systemCall('int open(const char *path, int flags, int mode)');
export const close = systemCall('int close(int fd)');
export const ioctl = systemCall('int ioctl(int fd, unsigned long request, void *argument)');

/** It creates nothing, waits for no carrier, and gives the process no terminal. */
export const openDevice = (path: string): Promise<number> =>
  open(path, constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK | O_CLOEXEC, 0);

/** Opens a device for one piece of work, so that one that was plugged in again is found anew. */
export async function withDevice<T>(path: string, work: (fd: number) => Promise<T>): Promise<T> {
  const fd = await openDevice(path);
  try {
    return await work(fd);
  } finally {
    await close(fd);
  }
}

/** Calls `read` from the event loop whenever there is input, until the returned function is called. */
export function whenReadable(fd: number, read: () => void): () => void {
  const handle = koffi.node.poll(fd, { readable: true }, read);
  return () => handle.close();
}
