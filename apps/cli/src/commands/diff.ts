import type { Comparison } from '@vssd/clone';
import type { Command } from 'commander';
import { clientCommand, connected } from '../support/connection';
import { aligned, counted, report, withJson } from '../support/output';
import { withProgress } from '../support/progress';
import { readOptionsOf, withReadOptions } from '../support/reading';
import { examples } from '../support/usage';

/** A longer value stands on a line of its own, and does not widen the table. */
const WIDEST_VALUE = 48;

function lines(a: string, b: string, { differences, notCompared }: Comparison): string[] {
  const rows = differences.flatMap((each) => {
    const field = each.identifier ? `${each.field} (identifier)` : each.field;
    if (each.a.length <= WIDEST_VALUE) return [[each.part, field, each.a, each.b]];
    return [
      [each.part, field, each.a],
      ['', '', '', each.b],
    ];
  });
  return [
    ...(rows.length > 0
      ? aligned([['PART', 'FIELD', a, b], ...rows])
      : [`${a} and ${b} answer alike`]),
    ...notCompared.map(({ part, reason }) => `not compared: ${part}: ${reason}`),
  ];
}

function diff(
  a: string,
  b: string,
  options: { ignoreIdentifiers?: boolean },
  command: Command,
): Promise<void> {
  return connected(command, async (client) => {
    const { compareDrives, readDrive } = await import('@vssd/clone');
    // One after the other: the two may share a bus and its mux.
    const read = (name: string) =>
      withProgress(`reading ${name}`, () => readDrive(client.drive(name), readOptionsOf(command)));
    const all = compareDrives(await read(a), await read(b));
    const differences = all.differences.filter(
      ({ identifier }) => !(identifier && options.ignoreIdentifiers),
    );
    const result = { ...all, differences };
    report(command, result, () => lines(a, b, result));
    if (differences.length > 0)
      throw new Error(`${a} and ${b} differ in ${counted(differences.length, 'field')}`);
  });
}

export function addDiff(vssd: Command): void {
  const command = withJson(clientCommand(vssd, 'diff <a> <b>'))
    .description('show where two drives answer differently, field by field')
    .option('--ignore-identifiers', 'leave out serial numbers and other identifiers');
  withReadOptions(command)
    .addHelpText(
      'after',
      examples('vssd diff ssd0 ssd1', 'vssd diff lab1 copy-0 --ignore-identifiers'),
    )
    .action(diff);
}
