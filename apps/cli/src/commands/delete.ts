import type { Command } from 'commander';
import { clientCommand, connected } from '../support/connection';
import { drivesText, report, withJson } from '../support/output';
import { shareText, type Tell, withProgress } from '../support/progress';
import { portionsOf, selectedNames, type Selection, withSelection } from '../support/selection';
import { examples } from '../support/usage';

interface Options extends Selection {
  readonly allowMissing?: boolean;
}

function deleteDrives(names: string[], options: Options, command: Command): Promise<void> {
  return connected(command, async (client) => {
    const { fleet } = client.api;
    const deleted = await selectedNames(client, names, options, options.allowMissing);
    // Names go in one call, so that a misspelt one stops the command before any drive is gone.
    const portions = names.length > 0 ? [deleted] : portionsOf(deleted);
    const allowMissing = options.allowMissing ?? names.length === 0;

    let finished = 0;
    const send = async (tell: Tell): Promise<void> => {
      for (const drives of portions) {
        await fleet.batchDeleteDrives({ drives, allowMissing });
        tell(shareText('deleted', (finished += drives.length), deleted.length));
      }
    };
    await withProgress(shareText('deleted', 0, deleted.length), send, { logs: true });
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
