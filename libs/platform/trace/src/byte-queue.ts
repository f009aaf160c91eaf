import { copyInto, noElement } from '@vssd/wire';

export const BLOCK_BYTES = 512;
const BLOCKS_PER_SLAB = 2048;
const NO_BLOCK = -1;

/** Some memory, with a view for writing numbers. */
export interface Memory {
  readonly bytes: Buffer;
  readonly view: DataView;
}

export function memoryOf(length: number): Memory {
  const bytes = Buffer.allocUnsafeSlow(length);
  return { bytes, view: new DataView(bytes.buffer) };
}

interface Slab extends Memory {
  /** The block that follows each block, in its queue or among the free ones. */
  readonly next: Int32Array;
}

/**
 * Memory for many small queues. With a buffer each, thousands would grow in the same second and
 * stall the process. What the pool has taken from the system it keeps, and uses again.
 */
export class BlockPool {
  /** In the blocks that are in use. */
  bytes = 0;
  private readonly slabs: Slab[] = [];
  private made = 0;
  private free = NO_BLOCK;

  take(): number {
    this.bytes += BLOCK_BYTES;
    const block = this.free;
    if (block !== NO_BLOCK) {
      this.free = this.after(block);
      return block;
    }
    if (this.made % BLOCKS_PER_SLAB === 0) {
      const memory = memoryOf(BLOCKS_PER_SLAB * BLOCK_BYTES);
      this.slabs.push({ ...memory, next: new Int32Array(BLOCKS_PER_SLAB) });
    }
    return this.made++;
  }

  give(block: number): void {
    this.bytes -= BLOCK_BYTES;
    this.link(block, this.free);
    this.free = block;
  }

  link(block: number, next: number): void {
    this.slabOf(block).next[block % BLOCKS_PER_SLAB] = next;
  }

  after(block: number): number {
    return this.slabOf(block).next[block % BLOCKS_PER_SLAB] ?? NO_BLOCK;
  }

  slabOf(block: number): Slab {
    return this.slabs[Math.floor(block / BLOCKS_PER_SLAB)] ?? noElement(block);
  }
}

/** Where a block starts in its slab. */
const startOf = (block: number): number => (block % BLOCKS_PER_SLAB) * BLOCK_BYTES;

/** Bytes, first in and first out, in blocks of a pool. An empty queue holds none. */
export class ByteQueue {
  length = 0;
  private head = NO_BLOCK;
  private tail = NO_BLOCK;
  /** Where its first byte lies in the head block. */
  private skipped = 0;

  constructor(readonly pool: BlockPool) {}

  /** Where the bytes lie that `claim` has added. */
  get lastMemory(): Memory {
    return this.pool.slabOf(this.tail);
  }

  /** Adds bytes for the caller to fill, and returns their offset. Undefined if they would span blocks. */
  claim(count: number): number | undefined {
    const offset = (this.skipped + this.length) % BLOCK_BYTES;
    if (offset + count > BLOCK_BYTES) return undefined;
    if (offset === 0) this.extend();
    this.length += count;
    return startOf(this.tail) + offset;
  }

  push(bytes: Buffer, end = bytes.length): void {
    for (let start = 0; start < end;) {
      const offset = (this.skipped + this.length) % BLOCK_BYTES;
      if (offset === 0) this.extend();
      const count = Math.min(end - start, BLOCK_BYTES - offset);
      const { tail } = this;
      copyInto(this.pool.slabOf(tail).bytes, startOf(tail) + offset, bytes, start, start + count);
      start += count;
      this.length += count;
    }
  }

  /** Fills `target` with its first bytes, and keeps them. */
  peek(target: Buffer): Buffer {
    let { head: block, skipped: offset } = this;
    for (let filled = 0; filled < target.length; offset = 0) {
      const count = Math.min(target.length - filled, BLOCK_BYTES - offset);
      const start = startOf(block) + offset;
      copyInto(target, filled, this.pool.slabOf(block).bytes, start, start + count);
      filled += count;
      block = this.pool.after(block);
    }
    return target;
  }

  /** Drops its first bytes. */
  drop(count: number): void {
    this.length -= count;
    this.skipped += count;
    // Once it is empty, a block that is partly used goes too.
    while (this.skipped >= (this.length > 0 ? BLOCK_BYTES : 1)) {
      const { head } = this;
      this.head = this.pool.after(head);
      this.pool.give(head);
      this.skipped = Math.max(0, this.skipped - BLOCK_BYTES);
    }
  }

  private extend(): void {
    const block = this.pool.take();
    if (this.length === 0) this.head = block;
    else this.pool.link(this.tail, block);
    this.tail = block;
  }
}
