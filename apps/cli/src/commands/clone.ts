import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { clientCommand, connected } from '../support/connection';
import { write } from '../support/files';
import { report, warn, withJson } from '../support/output';
import { withProgress } from '../support/progress';
import { readOptionsOf, withReadOptions } from '../support/reading';
import { examples } from '../support/usage';

interface Options {
  readonly output?: string;
  readonly force?: boolean;
  readonly keepSerials?: boolean;
}

function clone(
  name: string,
  { output, force, keepSerials }: Options,
  command: Command,
): Promise<void> {
  if (output !== undefined && !force && existsSync(output))
    throw new Error(`${output} is there already; give --force to replace it`);
  return connected(command, async (client) => {
    const [{ cloneOf, readDrive }, { profileText }] = await Promise.all([
      import('@vssd/clone'),
      import('../views/profile'),
    ]);
    const reading = await withProgress(`reading ${name}`, () =>
      readDrive(client.drive(name), readOptionsOf(command)),
    );
    const result = await cloneOf(reading, { keepIdentifiers: keepSerials });
    const text = profileText(result);
    if (output !== undefined) await write(output, text);
    for (const gap of result.notCarriedOver) warn(`not carried over: ${gap}`);
    for (const caution of result.cautions) warn(caution);
    report(command, result, () =>
      output === undefined
        ? text.trimEnd().split('\n')
        : [`wrote a profile of ${name} to ${output}`],
    );
  });
}

export function addClone(vssd: Command): void {
  const command = withJson(clientCommand(vssd, 'clone <name>'))
    .description('read a drive without changing it, and write a profile for virtual copies')
    .option('-o, --output <file>', 'where to write the profile (default: standard output)')
    .option('--force', 'replace the file if it exists')
    .option('--keep-serials', 'keep the serial numbers and all other identifiers');
  withReadOptions(command)
    .addHelpText(
      'after',
      examples('vssd clone lab1 -o lab1.yaml', 'vssd create copy --profile lab1.yaml --count 1000'),
    )
    .action(clone);
}
