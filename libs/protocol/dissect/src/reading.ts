import { type Codes, kebab, type Placed } from '@vssd/catalog';
import {
  hexNumber,
  nameOfCode,
  namesOfBits,
  type ShownField,
  type Struct,
  toHex,
} from '@vssd/wire';

/** What some bytes say: in words, and as the structures that lie in them. */
export interface Reading {
  readonly text: string;
  readonly structures?: readonly Placed[];
  /** The command that they ask for or answer. */
  readonly command?: string;
}

const MAX_SHOWN_BYTES = 16;

export const placed = (layout: Struct, base = 0): Placed => ({ layout, base });

type Part = string | false | undefined;

export const words = (...parts: Part[]): string => parts.filter(Boolean).join(' ');
export const phrases = (...parts: Part[]): string => parts.filter(Boolean).join(', ');

export const counted = (count: number, noun: string): string =>
  `${count} ${noun}${count === 1 ? '' : 's'}`;

/** The name of a code, or its number if it has none. */
export function codeName(codes: Codes, value: number): string {
  const name = nameOfCode(codes, value);
  return name === undefined ? hexNumber(value) : kebab(name);
}

/** Such as `changed RDY CTEMP`; empty if no bit is set. */
export function bitNames(label: string, masks: Codes, word: number): string {
  const names = namesOfBits(masks, word).map((name) => (/^[a-z]/.test(name) ? kebab(name) : name));
  return names.length > 0 ? words(label, ...names) : '';
}

/** The first bytes in hex. */
export function preview(bytes: Buffer): string {
  return toHex(bytes.subarray(0, MAX_SHOWN_BYTES)) + (bytes.length > MAX_SHOWN_BYTES ? ' ...' : '');
}

/** Text from the wire must not steer a terminal. */
export function printable(text: string): string {
  return text.replace(
    /[\u007f-\u00a0\u00ad]/g,
    (letter) => `\\x${letter.charCodeAt(0).toString(16)}`,
  );
}

export function fieldsOf({ layout, base }: Placed, bytes: Buffer): ShownField[] {
  return layout.describe(bytes, base).map((field) => ({ ...field, value: printable(field.value) }));
}

/** The fields as `name=value`, and flags by their name alone. Zeros are left out, unless they have a name. */
export function settingsOf(
  { layout, base }: Placed,
  bytes: Buffer,
  codes: Readonly<Record<string, Codes | undefined>> = {},
): string {
  const settings = Object.entries(layout.fields).map(([name, field]): Part => {
    if (base + field.byte >= bytes.length) return false;
    const value = field.read(bytes, base);
    if (typeof value !== 'number') return value === true && name;
    const named = codes[name];
    if (named) return `${name}=${codeName(named, value)}`;
    return value !== 0 && `${name}=${value > 0xffff ? hexNumber(value) : value}`;
  });
  return words(...settings);
}
