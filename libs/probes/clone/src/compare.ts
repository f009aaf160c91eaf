import { type Field, resized, toHex } from '@vssd/wire';
import { blanked, Identifiers } from './identifiers';
import type { DriveReading } from './read-drive';
import type { ReadingPart, Reading } from './reading';

const ABSENT = 'absent';
/** Bytes that no field names are shown in runs of at most this many. */
const RUN_BYTES = 16;

export interface Difference {
  /** The answer, such as `controller 0 identify`. */
  readonly part: string;
  readonly field: string;
  readonly a: string;
  readonly b: string;
  /** It comes only from a serial number or another identifier. */
  readonly identifier: boolean;
}

export interface Comparison {
  readonly differences: Difference[];
  /** What could not be read from one of the drives. */
  readonly notCompared: { readonly part: string; readonly reason: string }[];
}

type Pair<T> = readonly [T, T];
type Found = Omit<Difference, 'part'>;

/** The bits of byte `at` that belong to a field. */
function maskAt({ byte, bit, width }: Field<unknown>, at: number): number {
  const from = Math.max(0, (byte - at) * 8 + bit);
  const to = Math.min(8, (byte - at) * 8 + bit + width);
  return to > from ? (1 << to) - (1 << from) : 0;
}

const endOf = ({ byte, bit, width }: Field<unknown>): number => byte + ((bit + width + 7) >> 3);
const changedBits = ([a, b]: Pair<Buffer>, at: number): number => (a[at] ?? 0) ^ (b[at] ?? 0);

function touches(pair: Pair<Buffer>, field: Field<unknown>): boolean {
  for (let at = field.byte; at < endOf(field); at++)
    if (changedBits(pair, at) & maskAt(field, at)) return true;
  return false;
}

/** The names that end in a unit, or count something. */
const QUANTITY =
  /(Kelvin|Percent|Bytes|Blocks|[sS]econds|Minutes|Watts|watts|Mtu|Width|LessOne|Left)$/;

function valueOf(name: string, field: Field<unknown>, bytes: Buffer): string {
  const value = field.read(bytes);
  return typeof value === 'number' && QUANTITY.test(name) ? String(value) : field.show(value);
}

function namedDifferences(parts: Pair<ReadingPart>, blank: Pair<Buffer>): Found[] {
  const [a, b] = parts;
  return Object.keys({ ...a.fields, ...b.fields }).flatMap((name) => {
    const shown = parts.map(({ bytes, fields: { [name]: field } }) =>
      field ? valueOf(name, field, bytes) : ABSENT,
    );
    const raw = parts.map(({ bytes, fields: { [name]: field } }) =>
      field ? toHex(bytes.subarray(field.byte, endOf(field))) : ABSENT,
    );
    const [first, second] = [a.fields[name], b.fields[name]];
    // In the VPD, one name can stand at two places.
    const aligned = first && first.byte === second?.byte && first.width === second.width;
    if (aligned ? !touches([a.bytes, b.bytes], first) : raw[0] === raw[1]) return [];
    const [left = '', right = ''] = shown[0] === shown[1] ? raw : shown;
    return [
      { field: name, a: left, b: right, identifier: aligned === true && !touches(blank, first) },
    ];
  });
}

function unnamedDifferences([a, b]: Pair<ReadingPart>, blank: Pair<Buffer>): Found[] {
  const length = Math.max(a.bytes.length, b.bytes.length);
  const named = Buffer.alloc(length);
  for (const field of [...Object.values(a.fields), ...Object.values(b.fields)])
    for (let at = field.byte; at < Math.min(endOf(field), length); at++)
      named[at] = (named[at] ?? 0) | maskAt(field, at);
  const differs = (pair: Pair<Buffer>, at: number): boolean =>
    (changedBits(pair, at) & ~(named[at] ?? 0)) !== 0;

  const pair = [resized(a.bytes, length), resized(b.bytes, length)] as const;
  const found: Found[] = [];
  for (let start = 0; start < length; start++) {
    if (!differs(pair, start)) continue;
    const identifier = !differs(blank, start);
    let end = start + 1;
    while (end - start < RUN_BYTES && differs(pair, end) && differs(blank, end) !== identifier)
      end++;
    const [left = '', right = ''] = pair.map((bytes) => toHex(bytes.subarray(start, end)));
    const field = end - start === 1 ? `byte ${start}` : `bytes ${start}-${end - 1}`;
    found.push({ field, a: left, b: right, identifier });
    start = end - 1;
  }
  return found;
}

function factDifferences(a: ReadingPart['facts'] = {}, b: ReadingPart['facts'] = {}): Found[] {
  return Object.keys({ ...a, ...b })
    .filter((field) => a[field] !== b[field])
    .map((field) => ({ field, a: a[field] ?? ABSENT, b: b[field] ?? ABSENT, identifier: false }));
}

const summary = (part?: ReadingPart): string => (part ? (part.facts?.error ?? 'present') : ABSENT);

function partDifferences(
  name: string,
  a: ReadingPart | undefined,
  b: ReadingPart | undefined,
  owners: Identifiers[],
): Found[] {
  if (!a || !b || summary(a) !== summary(b))
    return [{ field: 'answer', a: summary(a), b: summary(b), identifier: false }];
  if (a.bytes.equals(b.bytes)) return factDifferences(a.facts, b.facts);
  const places = owners.flatMap((owner) => owner.placesIn(name));
  const blank = [blanked(name, a.bytes, places), blanked(name, b.bytes, places)] as const;
  return [
    ...factDifferences(
      { length: `${a.bytes.length} bytes` },
      { length: `${b.bytes.length} bytes` },
    ),
    ...namedDifferences([a, b], blank),
    ...unnamedDifferences([a, b], blank),
  ];
}

export function compareSubsystems(a: Reading, b: Reading, prefix = ''): Comparison {
  const unread = new Map([...b.unread, ...a.unread]);
  const owners = [new Identifiers(a), new Identifiers(b)];
  const names = [...new Set([...a.parts.keys(), ...b.parts.keys()])].filter(
    (name) => !unread.has(name),
  );
  return {
    differences: names.flatMap((name) =>
      partDifferences(name, a.parts.get(name), b.parts.get(name), owners).map((found) => ({
        part: prefix + name,
        ...found,
      })),
    ),
    notCompared: [...unread].map(([name, reason]) => ({ part: prefix + name, reason })),
  };
}

/** Where two drives answer differently, field by field. */
export function compareDrives(a: DriveReading, b: DriveReading): Comparison {
  const counts = factDifferences(
    { subsystems: String(a.length) },
    { subsystems: String(b.length) },
  );
  const each = a.flatMap((reading, index) => {
    const other = b[index];
    const prefix = Math.max(a.length, b.length) > 1 ? `${index}/` : '';
    return other ? [compareSubsystems(reading, other, prefix)] : [];
  });
  return {
    differences: [
      ...counts.map((found) => ({ part: 'drive', ...found })),
      ...each.flatMap(({ differences }) => differences),
    ],
    notCompared: each.flatMap(({ notCompared }) => notCompared),
  };
}
