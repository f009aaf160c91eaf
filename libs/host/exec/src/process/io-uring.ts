import { readdirSync, readlinkSync } from 'node:fs';
import { type Descriptor, Operation, type Warn } from '../preload/protocol';

/** A program that has sent nothing through libc by now is not waited for any longer. */
const PATIENCE_MS = 1000;

/** The files that a process has open. One may be closed, or the process end, while they are read. */
function openFiles(pid: number): string[] {
  const orNothing = (read: () => string[]): string[] => {
    try {
      return read();
    } catch {
      return [];
    }
  };
  const directory = `/proc/${pid}/fd`;
  return orNothing(() => readdirSync(directory)).flatMap((fd) =>
    orNothing(() => [readlinkSync(`${directory}/${fd}`)]),
  );
}

interface Suspect {
  readonly pid: number;
  hasRing: boolean;
}

/**
 * Tells the user of MCTP traffic that goes through io_uring. exec never sees that traffic, so the
 * sign is a process that has a ring, and an MCTP socket with which it does nothing through libc.
 */
export class IoUringDetector {
  private readonly suspects = new Set<Suspect>();
  private hasWarned = false;

  constructor(private readonly warn: Warn) {}

  /** Wraps a socket that a process has just opened. */
  watch(pid: number, socket: Descriptor): Descriptor {
    const suspect = { pid, hasRing: false };
    this.suspects.add(suspect);
    this.inspect(pid);
    const timer = setTimeout(() => this.judge(suspect), PATIENCE_MS).unref();
    return {
      call: (call) => {
        const { operation } = call;
        if (operation === Operation.send || operation === Operation.receive) {
          this.suspects.delete(suspect);
          clearTimeout(timer);
        }
        return socket.call(call);
      },
      close: () => {
        this.judge(suspect);
        socket.close?.();
      },
    };
  }

  /** Looks for a ring while the process is still there. */
  inspect(pid: number): void {
    const own = [...this.suspects].filter((suspect) => suspect.pid === pid && !suspect.hasRing);
    if (own.length === 0 || !openFiles(pid).includes('anon_inode:[io_uring]')) return;
    for (const suspect of own) suspect.hasRing = true;
  }

  /** The program has ended. */
  finish(): void {
    for (const suspect of this.suspects) this.judge(suspect);
  }

  private judge(suspect: Suspect): void {
    this.inspect(suspect.pid);
    if (!this.suspects.delete(suspect) || !suspect.hasRing || this.hasWarned) return;
    this.hasWarned = true;
    this.warn(
      `process ${suspect.pid} uses io_uring, which bypasses exec: MCTP messages sent that way fail with EISCONN; build it with epoll`,
    );
  }
}
