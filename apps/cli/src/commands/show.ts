import type { Command } from 'commander';
import { clientCommand, connected } from '../support/connection';
import { report, withJson } from '../support/output';
import { examples } from '../support/usage';
import { driveJson, driveTree } from '../views/drive';
import { physicalTree } from '../views/physical';

export function addShow(vssd: Command): void {
  withJson(clientCommand(vssd, 'show <name>'))
    .description("draw a drive's ports, endpoints, EIDs and flags; changes nothing")
    .addHelpText('after', examples('vssd show ssd0', 'vssd show ssd0 --json'))
    .action((name: string, _: unknown, command: Command) =>
      connected(command, async (client) => {
        const drive = client.drive(name);
        const [definition, state] = await Promise.all([drive.definition(), drive.inspect()]);
        const { physical } = definition;
        report(command, driveJson(definition, state), () =>
          physical ? physicalTree(definition, physical, state) : driveTree(definition, state),
        );
      }),
    );
}
