import { Code, hasCode } from '@vssd/api';
import type { Command } from 'commander';
import { clientCommand, connected } from '../support/connection';
import { counted, report, withJson } from '../support/output';
import { examples, repeated, UsageError } from '../support/usage';
import { violationTable } from '../views/trace';

interface Options {
  readonly clear?: boolean;
  readonly assert?: boolean;
  readonly except?: string[];
}

function violations(name: string, options: Options, command: Command): Promise<void> {
  if (options.except && !options.assert) throw new UsageError('--except needs --assert');
  const except = options.except?.flatMap((each) => each.split(',')) ?? [];
  return connected(command, async (client) => {
    const drive = client.drive(name);
    // The fleet knows the kinds, and must refuse a misspelt one before anything is cleared.
    if (except.length > 0) {
      await drive.assertNoViolations({ except }).catch((error: unknown) => {
        if (!hasCode(error, Code.FAILED_PRECONDITION)) throw error;
      });
    }
    const found = await (options.clear ? drive.clearViolations() : drive.violations());
    report(command, found, () =>
      found.length > 0 ? violationTable(found) : [`${name} recorded no violations`],
    );

    const failing = found.filter(({ kind }) => !except.includes(kind));
    if (!options.assert || failing.length === 0) return;
    const total = failing.reduce((sum, { count }) => sum + count, 0);
    const kinds = new Set(failing.map(({ kind }) => kind));
    throw new Error(`${name} recorded ${counted(total, 'violation')}: ${[...kinds].join(', ')}`);
  });
}

export function addViolations(vssd: Command): void {
  withJson(clientCommand(vssd, 'violations <name>'))
    .description('list what controllers did wrong to a drive')
    .option('--clear', 'forget them after listing them')
    .option('--assert', 'exit with 1 if there are any')
    .option('--except <kinds>', 'with --assert: kinds to overlook, such as early-access', repeated)
    .addHelpText(
      'after',
      examples(
        'vssd violations ssd0',
        'vssd violations ssd0 --assert --except early-access --clear',
      ),
    )
    .action(violations);
}
