export const EMPTY: Buffer = Buffer.alloc(0);

/** A number that the compiler keeps apart from other numbers. */
export type Brand<Name extends string> = number & { readonly brand: Name };

/** Why input was dropped, where the protocol gives no answer. */
export interface Discard<Reason extends string = string> {
  readonly discard: Reason;
}

/** Bytes as `3A 0F 08`. */
export function toHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0'))
    .join(' ')
    .toUpperCase();
}

/** Reads pairs of hex digits, with any white space. Undefined if the text is anything else. */
export function fromHex(text: string): Buffer | undefined {
  const digits = text.replace(/\s+/g, '');
  const bytes = Buffer.from(digits, 'hex');
  return bytes.length * 2 === digits.length && !/[^0-9a-f]/i.test(digits) ? bytes : undefined;
}

/** A number as specifications write it: `3Ah`. */
export function hexNumber(value: number, digits = 2): string {
  return `${value.toString(16).toUpperCase().padStart(digits, '0')}h`;
}

/** The bytes, cut or filled with zeros to a length. */
export function resized(bytes: Buffer, length: number): Buffer {
  return length <= bytes.length ? bytes.subarray(0, length) : Buffer.concat([bytes], length);
}

/** Below this, a loop is faster than a call into the runtime. */
const SHORT_BYTES = 48;

/** Copies `source`, or a part of it, to an offset in `target`. */
export function copyInto(
  target: Buffer,
  offset: number,
  source: Buffer,
  start = 0,
  end = source.length,
): void {
  if (end - start > SHORT_BYTES)
    target.set(end - start === source.length ? source : source.subarray(start, end), offset);
  else for (let index = start; index < end; index++) target[offset++] = source[index] ?? 0;
}

/** A buffer that starts with `zeros` zeros. The caller fills the rest. */
export function allocate(length: number, zeros: number): Buffer {
  // Small buffers from the pool cost far less than zeroed ones of their own.
  const buffer = Buffer.allocUnsafe(length);
  if (zeros > SHORT_BYTES) return buffer.fill(0, 0, zeros);
  for (let index = 0; index < zeros; index++) buffer[index] = 0;
  return buffer;
}

export function paddedToDword(bytes: Buffer): Buffer {
  return resized(bytes, Math.ceil(bytes.length / 4) * 4);
}

/** The names of the masks that are set in a word. */
export function namesOfBits<Name extends string>(
  masks: Readonly<Record<Name, number>>,
  word: number,
): Name[] {
  return (Object.keys(masks) as Name[]).filter((name) => (word & masks[name]) !== 0);
}

/** The name under which a table of codes holds a value. */
export function nameOfCode<Name extends string>(
  codes: Readonly<Record<Name, number>>,
  value: number,
): Name | undefined {
  return (Object.keys(codes) as Name[]).find((name) => codes[name] === value);
}

/** An element that must exist: a missing one is our mistake, never the peer's. */
export function at<T>(items: readonly T[], index: number): T {
  const item = items[index];
  return item === undefined ? noElement(index) : item;
}

/**
 * On the way of a frame, write `items[index] ?? noElement(index)`. V8 learns the kind of array at
 * each place where one is indexed, and the one place in `at` sees too many kinds to be fast.
 */
export function noElement(index: number): never {
  throw new RangeError(`there is no element ${index}`);
}
