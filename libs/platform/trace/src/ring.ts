import { traceKindFromJSON } from '@vssd/api';
import type { RingRecord } from '@vssd/api/internal';
import { copyInto, EMPTY } from '@vssd/wire';
import { type BlockPool, ByteQueue, memoryOf } from './byte-queue';

/** All rings of a process together grow no further than this, though each may reach the minimum. */
export const MAX_TOTAL_TRACE_BYTES = 256 * 1024 * 1024;
const GUARANTEED_BYTES = 4096;
const MAX_TEXT_BYTES = 255;

/** Where each part of a record's header lies. Its frame, read, name and detail follow. */
const At = {
  size: 0,
  time: 2,
  phase: 10,
  kind: 14,
  acknowledged: 15,
  port: 16,
  endpoint: 17,
  controller: 18,
  frame: 20,
  read: 22,
  name: 24,
  end: 25,
};
const NONE = 0xff;

/** A record without its time. */
export type Happening = Omit<RingRecord, 'timeMs' | 'phase'>;

/** A record is written here first if it spans blocks. Its size field allows no longer one. */
const SCRATCH = memoryOf(0xffff);
/** Room for that field. */
const SIZE = Buffer.alloc(2);

const textOf = (text: string): Buffer =>
  text === '' ? EMPTY : Buffer.from(text).subarray(0, MAX_TEXT_BYTES);

/** The newest records that fit a limit, packed one after another. */
export class Ring {
  private readonly queue: ByteQueue;
  /** The number of the oldest record that is held, and of the next to come. */
  private first = 0;
  private next = 0;
  private wasRead = false;
  /** Once it is released: its last bytes. */
  private remains?: Buffer;

  constructor(
    private readonly limit: number,
    pool: BlockPool,
  ) {
    this.queue = new ByteQueue(pool);
  }

  append(record: Happening, timeMs: number, phase: number): void {
    if (this.remains) return;
    const { frame, read } = record;
    const name = textOf(record.name);
    const detail = textOf(record.detail);
    const size = At.end + frame.length + read.length + name.length + detail.length;
    const fits = this.makeRoom(size);
    this.next++;
    if (!fits) {
      this.first = this.next;
      return;
    }

    const claimed = this.queue.claim(size);
    const { bytes, view } = claimed === undefined ? SCRATCH : this.queue.lastMemory;
    const start = claimed ?? 0;
    view.setUint16(start + At.size, size, true);
    view.setFloat64(start + At.time, timeMs, true);
    view.setUint32(start + At.phase, phase, true);
    view.setUint8(start + At.kind, record.kind);
    view.setUint8(start + At.acknowledged, record.acknowledged ? 1 : 0);
    view.setUint8(start + At.port, record.port ?? NONE);
    view.setUint8(start + At.endpoint, record.endpoint ?? NONE);
    view.setUint16(start + At.controller, record.controller, true);
    view.setUint16(start + At.frame, frame.length, true);
    view.setUint16(start + At.read, read.length, true);
    view.setUint8(start + At.name, name.length);
    copyInto(bytes, start + At.end, frame);
    const end = start + At.end + frame.length;
    if (end < start + size) copyInto(bytes, end, Buffer.concat([read, name, detail]));
    if (claimed === undefined) this.queue.push(bytes, size);
  }

  /** The records that are held from a number on, and the number of the first. */
  read(from: number): { records: RingRecord[]; first: number } {
    this.wasRead = true;
    const first = Math.max(from, this.first);
    if (first >= this.next) return { records: [], first: this.next };
    const bytes = this.remains ?? this.copy();
    const records: RingRecord[] = [];
    for (let number = this.first, start = 0; number < this.next; number++) {
      const end = start + bytes.readUInt16LE(start + At.size);
      if (number >= first) records.push(decode(bytes.subarray(start, end)));
      start = end;
    }
    return { records, first };
  }

  /** Gives its memory back, and takes no more records. Whoever has read it can read the rest. */
  release(): void {
    if (this.remains) return;
    this.remains = this.wasRead ? this.copy() : EMPTY;
    if (!this.wasRead) this.first = this.next;
    this.queue.drop(this.queue.length);
  }

  private copy(): Buffer {
    return this.queue.peek(Buffer.allocUnsafe(this.queue.length));
  }

  /** Drops the oldest records until another fits. False if it never will. */
  private makeRoom(size: number): boolean {
    const { queue, limit } = this;
    const mayGrow = queue.pool.bytes + size <= MAX_TOTAL_TRACE_BYTES;
    const room = mayGrow ? limit : Math.min(limit, Math.max(GUARANTEED_BYTES, queue.length));
    for (; queue.length > 0 && queue.length + size > room; this.first++)
      queue.drop(queue.peek(SIZE).readUInt16LE(At.size));
    return size <= room;
  }
}

function decode(bytes: Buffer): RingRecord {
  let offset = At.end;
  const take = (length: number): Buffer => bytes.subarray(offset, (offset += length));
  const optional = (at: number): number | undefined => (bytes[at] === NONE ? undefined : bytes[at]);
  return {
    timeMs: bytes.readDoubleLE(At.time),
    phase: bytes.readUInt32LE(At.phase),
    kind: traceKindFromJSON(bytes[At.kind]),
    acknowledged: bytes[At.acknowledged] === 1,
    port: optional(At.port),
    endpoint: optional(At.endpoint),
    controller: bytes.readUInt16LE(At.controller),
    frame: take(bytes.readUInt16LE(At.frame)),
    read: take(bytes.readUInt16LE(At.read)),
    name: take(bytes.readUInt8(At.name)).toString(),
    detail: bytes.toString('utf8', offset),
  };
}
