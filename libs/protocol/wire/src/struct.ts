import { allocate, copyInto } from './bytes';
import type { Field } from './fields';

type Fields = Readonly<Record<string, Field<unknown>>>;

type Values<F extends Fields> = { [Name in keyof F]: F[Name] extends Field<infer T> ? T : never };

/** The decoded form of a structure: `Decoded<typeof PacketHeader>`. */
export type Decoded<S> = S extends Struct<infer F> ? Values<F> : never;

/** One field of a structure as a trace shows it. */
export interface ShownField {
  readonly name: string;
  readonly offset: number;
  readonly length: number;
  readonly value: string;
}

export interface Struct<F extends Fields = Fields> {
  readonly name: string;
  readonly size: number;
  /** Each field's accessors and location. On the way of every frame they are used one by one, which is several times faster than `decode` and `encode`. */
  readonly fields: F;
  /** Bytes beyond the end of the buffer read as zeros: check `size` first where it matters. */
  decode(buffer: Buffer, base?: number): Values<F>;
  /** A new structure followed by `tail`. Fields that are left out, and reserved bits, are 0. */
  encode(values?: Partial<Values<F>>, tail?: Buffer): Buffer;
  /** Writes the given fields in place. */
  write(buffer: Buffer, values: Partial<Values<F>>, base?: number): void;
  describe(buffer: Buffer, base?: number): ShownField[];
}

function checkLayout(name: string, size: number, fields: [string, Field<unknown>][]): void {
  const start = (field: Field<unknown>): number => field.byte * 8 + field.bit;
  let end = 0;
  for (const [key, field] of fields.toSorted((a, b) => start(a[1]) - start(b[1]))) {
    if (start(field) < end) throw new RangeError(`${name}.${key} overlaps the field before it`);
    end = start(field) + field.width;
    if (end > size * 8) throw new RangeError(`${name}.${key} ends beyond ${size} bytes`);
  }
}

/** Declares a wire structure once, for its type, both codecs and its rendering. */
export function struct<F extends Fields>(name: string, size: number, fields: F): Struct<F> {
  const entries = Object.entries(fields);
  checkLayout(name, size, entries);

  function write(buffer: Buffer, values: Partial<Values<F>>, base = 0): void {
    for (const key in values) {
      const value = values[key];
      if (value !== undefined) fields[key]?.write(buffer, value, base);
    }
  }

  return {
    name,
    size,
    fields,
    write,
    decode(buffer, base = 0) {
      const values: Record<string, unknown> = {};
      for (const [key, field] of entries) values[key] = field.read(buffer, base);
      return values as Values<F>;
    },
    encode(values = {}, tail) {
      const buffer = allocate(size + (tail?.length ?? 0), size);
      write(buffer, values);
      if (tail) copyInto(buffer, size, tail);
      return buffer;
    },
    describe: (buffer, base = 0) =>
      entries
        .filter(([, field]) => base + field.byte < buffer.length)
        .map(([key, field]) => ({
          name: key,
          offset: base + field.byte,
          length: (field.bit + field.width + 7) >> 3,
          value: field.show(field.read(buffer, base)),
        })),
  };
}
