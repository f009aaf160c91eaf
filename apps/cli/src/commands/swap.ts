import type { Command } from 'commander';
import { clientCommand, connected } from '../support/connection';
import { report, withJson } from '../support/output';
import { examples } from '../support/usage';

export function addSwap(vssd: Command): void {
  withJson(clientCommand(vssd, 'swap <name>'))
    .description('put a new drive of the same kind into the bay, under its controllers')
    .addHelpText(
      'after',
      examples('vssd swap ssd0', 'vssd set ssd0 present=false   # only pulls it out'),
    )
    .action((name: string, _: unknown, command: Command) =>
      connected(command, async (client) => {
        const drive = client.drive(name);
        await drive.swap();
        const { subsystems } = await drive.inspect();
        report(command, { drive: name, subsystems }, () =>
          subsystems.map(({ serial, uuid }) => `${name}: serial ${serial}, UUID ${uuid}`),
        );
      }),
    );
}
