import type { Command } from 'commander';
import { clientCommand, connected } from '../support/connection';
import { drivesText, report, withJson } from '../support/output';
import { Progress } from '../support/progress';
import { selectedNames, type Selection, withSelection } from '../support/selection';
import { examples } from '../support/usage';

const CALLS_AT_ONCE = 64;

interface Options extends Selection {
  readonly allowMissing?: boolean;
}

async function forEach(names: string[], call: (name: string) => Promise<unknown>): Promise<void> {
  for (let start = 0; start < names.length; start += CALLS_AT_ONCE) {
    await Promise.all(names.slice(start, start + CALLS_AT_ONCE).map(call));
  }
}

function deleteDrives(names: string[], options: Options, command: Command): Promise<void> {
  return connected(command, async (client) => {
    const { fleet } = client.api;
    const deleted = await selectedNames(client, names, options, options.allowMissing);
    // A misspelt name stops the command before any drive is gone.
    if (!options.allowMissing) await forEach(names, (name) => fleet.getDrive({ name }));

    const progress = new Progress('deleted', deleted.length);
    let finished = 0;
    await forEach(deleted, async (name) => {
      await fleet.deleteDrive({ name, allowMissing: true });
      progress.show(++finished);
    }).finally(() => progress.clear());
    report(command, { deleted }, () => [`deleted ${drivesText(deleted)}`]);
  });
}

export function addDelete(vssd: Command): void {
  withJson(withSelection(clientCommand(vssd, 'delete [name...]')))
    .description('delete drives, with all of their state')
    .option('--allow-missing', 'succeed if a drive is gone already')
    .addHelpText('after', examples('vssd delete ssd1', 'vssd delete --label rack=a'))
    .action(deleteDrives);
}
