import type { Command } from 'commander';
import { clearStatus } from './status-line';

/** Characters that a terminal would act on, or that would reorder or break a line. */
const UNPRINTABLE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

/** The text with every control character written as an escape, so that it stays text. */
export function printable(text: string): string {
  return text.replace(
    UNPRINTABLE,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function print(lines: readonly string[]): void {
  clearStatus();
  process.stdout.write(lines.map((line) => `${printable(line)}\n`).join(''));
}

/** One line on standard error. */
export function warn(text: string): void {
  clearStatus();
  console.error(`vssd: ${printable(text.trim().replace(/\s*\n\s*/g, ' '))}`);
}

export function withJson(command: Command): Command {
  return command.option('--json', 'print the result as JSON');
}

/** Prints a command's result: as JSON under `--json`, or else as lines for people. */
export function report(command: Command, result: unknown, lines: () => readonly string[]): void {
  const { json } = command.opts<{ json?: boolean }>();
  print(json ? JSON.stringify(result, null, 2).split('\n') : lines());
}

/** Rows with their cells lined up. A row's last cell does not widen its column. */
export function aligned(rows: readonly (readonly string[])[]): string[] {
  const widths: number[] = [];
  for (const row of rows) {
    row.slice(0, -1).forEach((cell, i) => (widths[i] = Math.max(widths[i] ?? 0, cell.length)));
  }
  const padded = (cell: string, i: number): string => cell.padEnd(widths[i] ?? 0);
  return rows.map((row) => row.map(padded).join('  ').trimEnd());
}

export const counted = (count: number, noun: string): string =>
  `${count} ${noun}${count === 1 ? '' : 's'}`;

/** One drive by its name, and several by their number. */
export function drivesText(names: readonly string[]): string {
  return names.length === 1 ? names.join() : counted(names.length, 'drive');
}
