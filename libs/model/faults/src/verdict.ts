import type { Tampering } from './tampering';

export interface Patch {
  readonly offset: number;
  readonly bytes: Buffer;
}

export interface MoreProcessingFault {
  /** May be Infinity. */
  readonly count: number;
  readonly everyMs: number;
  /** The wait that each announces. */
  readonly waitMs: number;
  /** Padded to the size of an Admin response. */
  readonly padded: boolean;
}

/** What all the rules that fired on one request want done. Only the hooks and the bus read it. */
export class Verdict {
  readonly fired: { readonly name: string; readonly action: string }[] = [];
  dropRequest = false;
  nack = false;
  holdBusMs = 0;
  /** The command does not run, and this is its answer. */
  forced?: { readonly status: number; readonly detail: number } | { readonly nvmeStatus: number };
  delayMs = 0;
  /** The delay is announced with More Processing Required, as it should be. */
  announced = false;
  moreProcessing?: MoreProcessingFault;
  readonly patches: Patch[] = [];
  length = Infinity;
  corruptMic = false;
  omitPec = false;
  tampering?: Tampering;

  tamper(): Tampering {
    return (this.tampering ??= {
      drop: false,
      hold: false,
      delayMs: 0,
      lose: [],
      duplicate: [],
      reorder: [],
      badPec: [],
    });
  }

  /** Patches bytes that were read from `start` on. What lies outside them is left out. */
  patchRead(bytes: Buffer, start = 0): Buffer {
    const patched = Buffer.from(bytes);
    for (const patch of this.patches) {
      for (const [index, byte] of patch.bytes.entries())
        patched[patch.offset + index - start] = byte;
    }
    return patched;
  }

  /** Whether `reshape` has anything to do. */
  get reshapes(): boolean {
    return this.patches.length > 0 || this.length !== Infinity;
  }

  /** Patches a message, which grows where a patch lies beyond its end, and then cuts it. */
  reshape(message: Buffer): Buffer {
    const ends = this.patches.map(({ offset, bytes }) => offset + bytes.length);
    return this.patchRead(Buffer.concat([message], Math.max(message.length, ...ends))).subarray(
      0,
      this.length,
    );
  }

  /** For a response that no slot holds: the port keeps it back for the delay. */
  portTampering(): Tampering | undefined {
    if (this.delayMs > 0) this.tamper().delayMs = this.delayMs;
    return this.tampering;
  }
}
