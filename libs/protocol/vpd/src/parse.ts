import { zeroSum } from '@vssd/wire';
import { BLOCK, CommonHeader, END_OF_FIELDS, RecordHeader } from './image';

/** The bytes from `start` up to `end` add up to 0 with the byte at `checksumAt`. */
export interface Span {
  readonly name: string;
  readonly start: number;
  readonly end: number;
  readonly checksumAt: number;
}

/** The data of one field of an area. */
export interface FruField {
  readonly name: string;
  readonly offset: number;
  readonly length: number;
  readonly ascii: boolean;
}

export interface FruRecord {
  readonly type: number;
  /** Of its data. */
  readonly offset: number;
  readonly length: number;
}

export interface FruLayout {
  /** A span that holds the checksum of another comes after it. */
  readonly spans: Span[];
  readonly fields: FruField[];
  readonly records: FruRecord[];
  /** Where the structure is broken. Checksums are not looked at. */
  readonly problems: string[];
}

const AREAS = [
  { area: 'chassis', pointer: 2, first: 3, names: ['part', 'serial'] },
  {
    area: 'board',
    pointer: 3,
    first: 6,
    names: ['manufacturer', 'product', 'serial', 'part', 'fileId'],
  },
  {
    area: 'product',
    pointer: CommonHeader.fields.productArea.byte,
    first: 3,
    names: ['manufacturer', 'product', 'model', 'version', 'serial', 'assetTag', 'fileId'],
  },
];

/** Its checksum is its last byte. */
const sealed = (name: string, start: number, length: number): Span => ({
  name,
  start,
  end: start + length - 1,
  checksumAt: start + length - 1,
});

function readArea(image: Buffer, layout: FruLayout, kind: (typeof AREAS)[number]): void {
  const { area, pointer, first, names } = kind;
  const start = image.readUInt8(pointer) * BLOCK;
  if (start === 0) return;
  const length = (image[start + 1] ?? 0) * BLOCK;
  if (length === 0 || start + length > image.length) {
    layout.problems.push(`the ${area} area is empty, or runs past the end`);
    return;
  }
  const span = sealed(`${area} area`, start, length);
  layout.spans.push(span);
  for (let at = start + first, index = 0; at < span.end; index++) {
    const code = image.readUInt8(at++);
    if (code === END_OF_FIELDS) return;
    const field = { offset: at, length: code & 0x3f, ascii: code >> 6 === 3 };
    at += field.length;
    const name = `${area}.${names[index] ?? `custom${index - names.length}`}`;
    if (at <= span.end) layout.fields.push({ name, ...field });
  }
  layout.problems.push(`the fields of the ${area} area do not end with C1h`);
}

function readRecords(image: Buffer, layout: FruLayout): void {
  let at = CommonHeader.fields.multiRecordArea.read(image) * BLOCK;
  for (let more = at > 0; more;) {
    const { type, last, format, length } = RecordHeader.decode(image, at);
    const name = `record ${layout.records.length}`;
    const offset = at + RecordHeader.size + 1;
    if (format !== 2 || offset + length > image.length) {
      layout.problems.push(`${name}, at byte ${at}, is not of format 2, or runs past the end`);
      return;
    }
    const checksumAt = at + RecordHeader.fields.dataChecksum.byte;
    layout.records.push({ type, offset, length });
    layout.spans.push(
      { name: `${name} data`, start: offset, end: offset + length, checksumAt },
      sealed(`${name} header`, at, offset - at),
    );
    [at, more] = [offset + length, !last];
  }
}

/** Finds the parts of an IPMI FRU image, as far as it is well formed. */
export function fruLayout(image: Buffer): FruLayout {
  const layout: FruLayout = { spans: [], fields: [], records: [], problems: [] };
  if (image.length < BLOCK || CommonHeader.fields.version.read(image) !== 1) {
    layout.problems.push('the common header is not of version 1');
    return layout;
  }
  layout.spans.push(sealed('common header', 0, BLOCK));
  for (const area of AREAS) readArea(image, layout, area);
  readRecords(image, layout);
  return layout;
}

/** How far a span's checksum is from the right one. */
export function checksumError(image: Buffer, { start, end, checksumAt }: Span): number {
  return (image.readUInt8(checksumAt) - zeroSum(image.subarray(start, end))) & 0xff;
}

/** A changed copy of an image. Each checksum stays as right, or as wrong, as it was. */
export function editedFru(image: Buffer, edit: (copy: Buffer) => void): Buffer {
  const copy = Buffer.from(image);
  edit(copy);
  for (const span of fruLayout(image).spans) {
    const right = zeroSum(copy.subarray(span.start, span.end));
    copy[span.checksumAt] = right + checksumError(image, span);
  }
  return copy;
}
