import { bits, flag, resized, struct, u8, zeroSum } from '@vssd/wire';

export const SMALLEST_VPD_BYTES = 256;
/** Areas start at multiples of this. */
export const BLOCK = 8;
const ASCII_FIELD = 0xc0;
export const END_OF_FIELDS = 0xc1;
const ENGLISH = 0x19;

export const CommonHeader = struct('FRU Common Header', 7, {
  version: u8(0),
  productArea: u8(4),
  multiRecordArea: u8(5),
  bootFailureCode: u8(6),
});

const ProductHeader = struct('Product Info Area', 3, {
  version: u8(0),
  blocks: u8(1),
  language: u8(2),
});

export const RecordHeader = struct('MultiRecord', 4, {
  type: u8(0),
  last: flag(1, 7),
  format: bits(1, 3, 0),
  length: u8(2),
  dataChecksum: u8(3),
});

/**
 * The longest text of each field. Every field is filled to it, which puts the model number at
 * offset 46, where some readers expect it.
 */
export const PRODUCT_FIELD_BYTES = {
  manufacturer: 8,
  product: 24,
  model: 40,
  version: 2,
  serial: 20,
} as const;

export type Product = Readonly<Record<keyof typeof PRODUCT_FIELD_BYTES, string>>;

export interface MultiRecord {
  readonly type: number;
  readonly data: Buffer;
}

const withChecksum = (bytes: Buffer): Buffer => Buffer.concat([bytes, Buffer.of(zeroSum(bytes))]);

function productArea(product: Product): Buffer {
  const fields = Object.entries(PRODUCT_FIELD_BYTES).flatMap(([name, length]) => [
    Buffer.of(ASCII_FIELD | length),
    resized(Buffer.from(product[name as keyof Product], 'ascii'), length),
  ]);
  // The asset tag and the FRU file ID are empty.
  const body = Buffer.concat([...fields, Buffer.of(0, 0, END_OF_FIELDS)]);
  const blocks = Math.ceil((ProductHeader.size + body.length + 1) / BLOCK);
  const area = ProductHeader.encode({ version: 1, blocks, language: ENGLISH }, body);
  return withChecksum(resized(area, blocks * BLOCK - 1));
}

function multiRecord({ type, data }: MultiRecord, last: boolean): Buffer {
  const header = { type, last, format: 2, length: data.length, dataChecksum: zeroSum(data) };
  return Buffer.concat([withChecksum(RecordHeader.encode(header)), data]);
}

/** An IPMI FRU image, with nothing after its last record. */
export function fruImage(product: Product, records: readonly MultiRecord[]): Buffer {
  const area = productArea(product);
  const header = { version: 1, productArea: 1, multiRecordArea: 1 + area.length / BLOCK };
  return Buffer.concat([
    withChecksum(CommonHeader.encode(header)),
    area,
    ...records.map((record, index) => multiRecord(record, index === records.length - 1)),
  ]);
}
