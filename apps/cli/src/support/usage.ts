import { InvalidArgumentError } from 'commander';

export { assignment, UsageError } from '@vssd/process';

/** A whole number in decimal or with `0x`; undefined for anything else. */
export function parseInteger(text: string): number | undefined {
  const value = /^(-?\d+|0x[0-9a-f]+)$/i.test(text) ? Number(text) : NaN;
  return Number.isSafeInteger(value) ? value : undefined;
}

/** An option's parser for a whole number in a range. */
export function integer(low: number, high: number): (text: string) => number {
  return (text) => {
    const value = parseInteger(text);
    if (value !== undefined && value >= low && value <= high) return value;
    throw new InvalidArgumentError(`It must be a whole number from ${low} to ${high}.`);
  };
}

/** An option's parser for the number of a controller or a subsystem. */
export const index = integer(0, 0xffff);

/** An option's parser that gathers every use of the option. */
export function repeated(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}

/** An option's parser for where a second use must not silently replace the first. */
export function once(text: string, earlier: string | undefined): string {
  if (earlier !== undefined) throw new InvalidArgumentError('It can be given only once.');
  return text;
}

const UNIT_MS: Record<string, number> = { us: 0.001, ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

/** An option's parser for a time such as `1500ms` or `2s`, to milliseconds. */
export function duration(text: string): number {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?)(us|ms|s|m|h)$/.exec(text) ?? [];
  const scale = UNIT_MS[unit];
  if (scale === undefined) {
    throw new InvalidArgumentError(
      'It must be a number with a unit (us, ms, s, m, h), such as 250ms.',
    );
  }
  return Number(amount) * scale;
}

const MAX_TIMEOUT_MS = 600_000;

/** An option's parser for the time to wait for a response, to whole milliseconds. */
export function responseTimeout(text: string): number {
  const ms = duration(text);
  if (ms < 1 || ms > MAX_TIMEOUT_MS) throw new InvalidArgumentError('It must be from 1ms to 10m.');
  return Math.ceil(ms);
}

/** Text for `--help` that shows a command in use. */
export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`;
}
