import { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { close, failedWith, openDevice, systemCall, whenReadable } from '../libc';

/** More than any C library's `struct termios`. Its control flags are its third word everywhere. */
const TERMIOS_BYTES = 256;
const CONTROL_FLAGS = 8;
const CLOCAL_CREAD = 0o4000 | 0o200;
const CSTOPB_CRTSCTS = 0o100 | 0o20000000000;
const CHUNK_BYTES = 4096;
const FULL_PAUSE_MS = 5;

const tcgetattr = systemCall('int tcgetattr(int fd, void *settings)');
const tcsetattr = systemCall('int tcsetattr(int fd, int when, const void *settings)');
const cfmakeraw = systemCall('void cfmakeraw(void *settings)');
const cfsetspeed = systemCall('int cfsetspeed(void *settings, unsigned int speed)');
const read = systemCall('long read(int fd, void *data, size_t length)');
const write = systemCall('long write(int fd, const void *data, size_t length)');

/** Raw, with 8 data bits, no parity, one stop bit and no flow control. */
async function configure(fd: number, baud: number): Promise<void> {
  const settings = Buffer.alloc(TERMIOS_BYTES);
  await tcgetattr(fd, settings);
  cfmakeraw.atOnce(settings);
  cfsetspeed.atOnce(settings, baud);
  const flags = settings.readInt32LE(CONTROL_FLAGS);
  settings.writeInt32LE((flags | CLOCAL_CREAD) & ~CSTOPB_CRTSCTS, CONTROL_FLAGS);
  await tcsetattr(fd, 0, settings);
}

/** A serial device as a stream. Its descriptor never blocks. */
class Terminal extends Duplex {
  private readonly stopReading: () => void;

  constructor(private readonly fd: number) {
    super({ read: () => undefined });
    this.stopReading = whenReadable(fd, () => this.fetch());
  }

  override _write(chunk: Buffer, _: unknown, done: (error?: Error) => void): void {
    this.put(chunk).then(() => done(), done);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.stopReading();
    const finish = (): void => done(error);
    close(this.fd).then(finish, finish);
  }

  private fetch(): void {
    const chunk = Buffer.alloc(CHUNK_BYTES);
    try {
      const length = read.atOnce(this.fd, chunk, chunk.length);
      if (length === 0) this.destroy(new Error('the device has hung up'));
      else this.push(chunk.subarray(0, length));
    } catch (error) {
      if (!failedWith(error, 'EAGAIN', 'EINTR')) this.destroy(error as Error);
    }
  }

  private async put(chunk: Buffer): Promise<void> {
    for (let rest = chunk; rest.length > 0 && !this.destroyed;) {
      try {
        rest = rest.subarray(write.atOnce(this.fd, rest, rest.length));
      } catch (error) {
        if (!failedWith(error, 'EAGAIN', 'EINTR')) throw error;
        await sleep(FULL_PAUSE_MS);
      }
    }
  }
}

export async function openTerminal(path: string, baud: number): Promise<Duplex> {
  const fd = await openDevice(path);
  try {
    await configure(fd, baud);
    return new Terminal(fd);
  } catch (error) {
    await close(fd);
    throw error;
  }
}
