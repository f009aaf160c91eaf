import { traceKindFromJSON } from '@vssd/api';
import type { RingRecord } from '@vssd/api/internal';
import { copyInto, EMPTY } from '@vssd/wire';

/** All rings of a process together grow no further than this, though each may reach the minimum. */
export const MAX_TOTAL_TRACE_BYTES = 256 * 1024 * 1024;
const GUARANTEED_BYTES = 4096;
const FIRST_BYTES = 512;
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

/** The bytes that the rings of a process have taken. */
export interface Budget {
  bytes: number;
}

/** A record without its time. */
export type Happening = Omit<RingRecord, 'timeMs' | 'phase'>;

/** Each header is put together here, since a view of every ring would cost memory. */
const HEADER = Buffer.alloc(At.end);
const header = new DataView(HEADER.buffer);

const textOf = (text: string): Buffer =>
  text === '' ? EMPTY : Buffer.from(text).subarray(0, MAX_TEXT_BYTES);

/** The newest records that fit a limit, packed in one buffer that grows as it is needed. */
export class Ring {
  private buffer = EMPTY;
  private used = 0;
  /** The number of the oldest record that is held, and of the next to come. */
  private first = 0;
  private next = 0;
  private released = false;

  constructor(
    private readonly limit: number,
    private readonly budget: Budget,
  ) {}

  append(record: Happening, timeMs: number, phase: number): void {
    if (this.released) return;
    const { frame, read } = record;
    const name = textOf(record.name);
    const detail = textOf(record.detail);
    const size = At.end + frame.length + read.length + name.length + detail.length;
    const fits = this.used + size <= this.buffer.length || this.makeRoom(size);
    this.next++;
    if (!fits) {
      this.first = this.next;
      return;
    }

    header.setUint16(At.size, size, true);
    header.setFloat64(At.time, timeMs, true);
    header.setUint32(At.phase, phase, true);
    header.setUint8(At.kind, record.kind);
    header.setUint8(At.acknowledged, record.acknowledged ? 1 : 0);
    header.setUint8(At.port, record.port ?? NONE);
    header.setUint8(At.endpoint, record.endpoint ?? NONE);
    header.setUint16(At.controller, record.controller, true);
    header.setUint16(At.frame, frame.length, true);
    header.setUint16(At.read, read.length, true);
    header.setUint8(At.name, name.length);
    this.add(HEADER);
    this.add(frame);
    this.add(read);
    this.add(name);
    this.add(detail);
  }

  /** The records that are held from a number on, and the number of the first. */
  read(from: number): { records: RingRecord[]; first: number } {
    const first = Math.max(from, this.first);
    if (first >= this.next) return { records: [], first: this.next };
    let start = 0;
    for (let number = this.first; number < first; number++) start += this.sizeAt(start);
    const copy = Buffer.from(this.buffer.subarray(start, this.used));
    const records: RingRecord[] = [];
    for (let base = start; base < this.used; base += this.sizeAt(base))
      records.push(decode(copy.subarray(base - start, base - start + this.sizeAt(base))));
    return { records, first };
  }

  /** Gives its share of the budget back. It can still be read, but takes no more records. */
  release(): void {
    if (!this.released) this.budget.bytes -= this.buffer.length;
    this.released = true;
  }

  private add(bytes: Buffer): void {
    copyInto(this.buffer, this.used, bytes);
    this.used += bytes.length;
  }

  private sizeAt(base: number): number {
    return this.buffer.readUInt16LE(base + At.size);
  }

  private resize(length: number): void {
    const buffer = Buffer.allocUnsafeSlow(length);
    this.used = this.buffer.copy(buffer, 0, 0, this.used);
    this.budget.bytes += length - this.buffer.length;
    this.buffer = buffer;
  }

  /** Grows if it may. Otherwise a quarter goes at once, so that moving the rest is rare. */
  private makeRoom(size: number): boolean {
    const wanted = Math.min(
      this.limit,
      Math.max(FIRST_BYTES, 2 ** Math.ceil(Math.log2(this.used + size))),
    );
    const affordable =
      wanted <= GUARANTEED_BYTES || this.budget.bytes + wanted <= MAX_TOTAL_TRACE_BYTES;
    if (wanted > this.buffer.length && affordable) this.resize(wanted);
    const { length } = this.buffer;
    if (this.used + size <= length) return true;

    let start = 0;
    for (; start < this.used && this.used - start + size > length * 0.75; this.first++)
      start += this.sizeAt(start);
    this.buffer.copyWithin(0, start, this.used);
    this.used -= start;
    return size <= length;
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
