import { type Command, Option } from 'commander';
import { clientCommand, connected } from '../support/connection';
import { drivesText, report, withJson } from '../support/output';
import { portionsOf, selectedNames, type Selection, withSelection } from '../support/selection';
import { ttlMsOf } from '../support/ttl';
import { examples } from '../support/usage';

interface Options extends Selection {
  readonly ttl?: string;
  readonly forever?: boolean;
}

async function renew(names: string[], options: Options, command: Command): Promise<void> {
  const ttlMs = options.forever ? 0 : await ttlMsOf(options);
  await connected(command, async (client) => {
    const renewed = await selectedNames(client, names, options);
    for (const drives of portionsOf(renewed)) await client.api.fleet.renewDrives({ drives, ttlMs });
    report(command, { renewed }, () => [`renewed ${drivesText(renewed)}`]);
  });
}

export function addRenew(vssd: Command): void {
  withJson(withSelection(clientCommand(vssd, 'renew [name...]')))
    .description('put off the expiry of drives')
    .option('--ttl <time>', "how long they live from now on (default: each drive's last)")
    .addOption(new Option('--forever', 'as long as the fleet allows').conflicts('ttl'))
    .addHelpText('after', examples('vssd renew ssd1', 'vssd renew --label job=1234 --ttl 2h'))
    .action(renew);
}
