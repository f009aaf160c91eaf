import { z } from 'zod';

export type Path = readonly PropertyKey[];

const MAX_SHOWN_CHARACTERS = 80;

/** A definition that cannot be used, with the field at fault. */
export class SpecError extends Error {
  constructor(
    readonly path: Path,
    readonly problem: string,
  ) {
    super(path.length > 0 ? `${formatPath(path)}: ${problem}` : problem);
  }

  under(...prefix: PropertyKey[]): SpecError {
    return new SpecError([...prefix, ...this.path], this.problem);
  }
}

/** A user's value inside a message: quoted, and of bounded length. */
export function shown(value: unknown): string {
  if (typeof value === 'string') {
    const cut = value.length > MAX_SHOWN_CHARACTERS;
    return JSON.stringify(cut ? `${value.slice(0, MAX_SHOWN_CHARACTERS)}...` : value);
  }
  if (Array.isArray(value)) return 'a list';
  return typeof value === 'object' && value !== null ? 'keys and values' : String(value);
}

function formatPath(path: Path): string {
  const parts = path.map((key) => {
    if (typeof key === 'number') return `[${key}]`;
    return `.${/^[\w$.-]{1,80}$/.test(String(key)) ? String(key) : shown(String(key))}`;
  });
  return parts.join('').replace(/^\./, '');
}

/** What is left of a word without its letter case and separators. */
export const folded = (word: string): string => word.toLowerCase().replace(/[\s_-]/g, '');

/** The known word that a misspelt one most likely stands for. */
export function closest(word: string, known: readonly string[]): string | undefined {
  const typed = folded(word.slice(0, MAX_SHOWN_CHARACTERS));
  const [best] = known
    .map((each) => ({ each, edits: editsBetween(typed, folded(each)) }))
    .sort((a, b) => a.edits - b.edits);
  if (best && best.edits <= Math.max(1, typed.length / 3)) return best.each;
  return typed.length < 3 ? undefined : known.find((each) => folded(each).includes(typed));
}

/** The edit distance, where swapping two neighbours counts as one edit. */
function editsBetween(a: string, b: string): number {
  const rows: number[][] = [];
  const cell = (i: number, j: number): number => rows[i]?.[j] ?? Infinity;
  for (let i = 0; i <= a.length; i++) {
    const row = [i];
    rows.push(row);
    for (let j = 1; j <= b.length; j++) {
      const swapped = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        cell(i - 1, j) + 1,
        cell(i, j - 1) + 1,
        cell(i - 1, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1),
        swapped ? cell(i - 2, j - 2) + 1 : Infinity,
      );
    }
  }
  return cell(a.length, b.length);
}

export function unknownKey(key: string, known: readonly string[]): string {
  const meant = closest(key, known);
  return `unknown key; ${meant ? `did you mean ${meant}?` : `the keys here are ${known.join(', ')}`}`;
}

function notAmong(input: unknown, values: readonly unknown[]): string {
  const words = values.map(String);
  const meant = typeof input === 'string' && input !== '' ? closest(input, words) : undefined;
  const choice = words.join(', ').replace(/, (?=[^,]*$)/, ' or ');
  return `must be ${choice}, not ${shown(input)}${meant ? `; did you mean ${meant}?` : ''}`;
}

const TYPE_NAMES: Readonly<Record<string, string>> = {
  int: 'a whole number',
  number: 'a number',
  string: 'text',
  boolean: 'true or false',
  array: 'a list',
  object: 'keys and values',
  record: 'keys and values',
};

function beyond(side: string, limit: number | bigint, origin: string, input: unknown): string {
  const unit = { string: 'character', array: 'item' }[origin];
  if (!unit) return `must be at ${side} ${String(limit)}, not ${shown(input)}`;
  return `must have at ${side} ${String(limit)} ${unit}${limit === 1 ? '' : 's'}`;
}

/** Our words for the problems whose schema has no message of its own. */
function wording(issue: z.core.$ZodRawIssue): string | undefined {
  const { input, inst } = issue;
  if (input === undefined) return 'is missing';
  switch (issue.code) {
    case 'unrecognized_keys':
      return unknownKey(
        issue.keys[0] ?? '',
        inst instanceof z.ZodObject ? Object.keys(inst.shape) : [],
      );
    case 'invalid_value':
      return notAmong(input, issue.values);
    case 'invalid_type':
      return `must be ${TYPE_NAMES[issue.expected] ?? issue.expected}, not ${shown(input)}`;
    case 'too_big':
      return issue.inclusive ? beyond('most', issue.maximum, issue.origin, input) : undefined;
    case 'too_small':
      return issue.inclusive ? beyond('least', issue.minimum, issue.origin, input) : undefined;
    case 'not_multiple_of':
      return `must be a multiple of ${issue.divisor}, not ${shown(input)}`;
    default:
      return undefined;
  }
}

function errorOf(issue: z.core.$ZodIssue): SpecError {
  if (issue.code === 'unrecognized_keys') {
    return new SpecError([...issue.path, issue.keys[0] ?? ''], issue.message);
  }
  if (issue.code === 'invalid_key' && issue.issues[0]) {
    return errorOf(issue.issues[0]).under(...issue.path);
  }
  if (issue.code === 'invalid_union') {
    // The alternative that the user meant is the one whose type fits.
    const meant = issue.errors
      .flat()
      .find(
        ({ code, path }) => path.length > 0 || !['invalid_type', 'invalid_value'].includes(code),
      );
    if (meant) return errorOf(meant).under(...issue.path);
  }
  return new SpecError(issue.path, issue.message);
}

/** Parses input, or throws a SpecError for its first problem. */
export function parsed<T>(schema: z.ZodType<T>, input: unknown): T {
  const result = schema.safeParse(input, { error: wording });
  if (result.success) return result.data;
  const { issues } = result.error;
  // A misspelled key is the cause of whatever else is missing.
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0];
  throw issue ? errorOf(issue) : result.error;
}
