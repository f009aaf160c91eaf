import { resized, toHex } from './bytes';

/** Where a field starts: what an NVMe-MI Parameter Error Location reports. */
export interface Location {
  readonly byte: number;
  readonly bit: number;
}

/**
 * One field of a structure. Reading past the end of a buffer gives zeros, so that no input can
 * make a decoder throw. Writing a value that does not fit throws, as that is our own mistake.
 */
export interface Field<T> extends Location {
  /** The width in bits. */
  readonly width: number;
  read(buffer: Buffer, base?: number): T;
  write(buffer: Buffer, value: T, base?: number): void;
  show(value: T): string;
}

function check(value: number, limit: number, byte: number): void {
  if (!(Number.isInteger(value) && value >= 0 && value < limit)) {
    throw new RangeError(`${value} does not fit the field at byte ${byte}`);
  }
}

function showNumber(value: number): string {
  return value < 10 ? String(value) : `0x${value.toString(16)}`;
}

/** Bits `high` to `low` of the little-endian word at `offset`, as a specification's `31:24`. */
export function bits<T extends number = number>(
  offset: number,
  high: number,
  low: number,
): Field<T> {
  const byte = offset + (low >> 3);
  const bit = low & 7;
  const width = high - low + 1;
  const span = (bit + width + 7) >> 3;
  if (width < 1 || span > 4) throw new RangeError(`bits ${high}:${low} do not fit a dword`);
  const limit = 2 ** width;
  const mask = limit - 1;
  const word = (buffer: Buffer, start: number): number => {
    let value = 0;
    for (let i = 0; i < span; i++) value |= (buffer[start + i] ?? 0) << (8 * i);
    return value;
  };
  return {
    byte,
    bit,
    width,
    read:
      span === 1
        ? (buffer, base = 0) => (((buffer[base + byte] ?? 0) >> bit) & mask) as T
        : (buffer, base = 0) => (((word(buffer, base + byte) >>> bit) & mask) >>> 0) as T,
    write:
      span === 1
        ? (buffer, value, base = 0) => {
            if ((value & mask) !== value) check(value, limit, byte);
            buffer[base + byte] = ((buffer[base + byte] ?? 0) & ~(mask << bit)) | (value << bit);
          }
        : (buffer, value, base = 0) => {
            check(value, limit, byte);
            const merged = (word(buffer, base + byte) & ~(mask << bit)) | (value << bit);
            for (let i = 0; i < span; i++) buffer[base + byte + i] = merged >>> (8 * i);
          },
    show: showNumber,
  };
}

export const u8 = <T extends number = number>(offset: number): Field<T> => bits<T>(offset, 7, 0);
export const u16 = (offset: number): Field<number> => bits(offset, 15, 0);
export const u24 = (offset: number): Field<number> => bits(offset, 23, 0);
export const u32 = (offset: number): Field<number> => bits(offset, 31, 0);

/** One bit of the little-endian word at `offset`. */
export function flag(offset: number, position: number): Field<boolean> {
  const { byte, bit, width } = bits(offset, position, position);
  const mask = 1 << bit;
  return {
    byte,
    bit,
    width,
    read: (buffer, base = 0) => ((buffer[base + byte] ?? 0) & mask) !== 0,
    write(buffer, value, base = 0) {
      buffer[base + byte] = ((buffer[base + byte] ?? 0) & ~mask) | (value ? mask : 0);
    },
    show: (value) => (value ? '1' : '0'),
  };
}

/** A run of bytes. A shorter value is filled with zeros. */
export function bytes(offset: number, length: number): Field<Buffer> {
  return {
    byte: offset,
    bit: 0,
    width: length * 8,
    read: (buffer, base = 0) => resized(buffer.subarray(base + offset), length),
    write(buffer, value, base = 0) {
      check(value.length, length + 1, offset);
      resized(value, length).copy(buffer, base + offset);
    },
    show: toHex,
  };
}

/** A run of bytes that stands for another type. */
function converted<T>(
  raw: Field<Buffer>,
  decode: (bytes: Buffer) => T,
  encode: (value: T) => Buffer,
  show: (value: T) => string,
): Field<T> {
  return {
    ...raw,
    read: (buffer, base) => decode(raw.read(buffer, base)),
    write: (buffer, value, base) => raw.write(buffer, encode(value), base),
    show,
  };
}

/** A big-endian number of up to 6 bytes. */
export function bigEndian(offset: number, length: number): Field<number> {
  const encode = (value: number): Buffer => {
    const encoded = Buffer.allocUnsafe(length);
    encoded.writeUIntBE(value, 0, length);
    return encoded;
  };
  return converted(bytes(offset, length), (raw) => raw.readUIntBE(0, length), encode, showNumber);
}

/** A little-endian counter of 6 bytes or more. Values beyond 2^53 are read inexactly. */
export function wide(offset: number, length: number): Field<number> {
  const encode = (value: number): Buffer => {
    check(value, 256 ** length, offset);
    return Buffer.from(value.toString(16).padStart(length * 2, '0'), 'hex').reverse();
  };
  const decode = (raw: Buffer): number => raw.reduceRight((sum, byte) => sum * 256 + byte, 0);
  return converted(bytes(offset, length), decode, encode, String);
}

/** ASCII text, filled with `padding`. Reading strips both spaces and NULs. */
export function text(offset: number, length: number, padding = ' '): Field<string> {
  const decode = (raw: Buffer): string =>
    raw.toString('latin1', 0, raw.findLastIndex((byte) => byte !== 0 && byte !== 0x20) + 1);
  const encode = (value: string): Buffer => Buffer.from(value.padEnd(length, padding), 'latin1');
  return converted(bytes(offset, length), decode, encode, (value) => JSON.stringify(value));
}
