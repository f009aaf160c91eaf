import { applyDrives } from '@vssd/fleet-file';
import type { Command } from 'commander';
import { clientCommand, connected } from '../support/connection';
import { report, withJson } from '../support/output';
import { shareText, withProgress } from '../support/progress';
import { labelsOf, type Selection, withLabels } from '../support/selection';
import { withTtl } from '../support/ttl';
import { assignment, examples, integer, repeated } from '../support/usage';

interface Options extends Selection {
  readonly profile?: string;
  readonly count?: number;
  readonly ttl?: string;
  readonly set?: string[];
}

async function create(name: string, options: Options, command: Command): Promise<void> {
  const { drivesOfOptions } = await import('@vssd/fleet-file/parser');
  const { profile, count, ttl, set = [] } = options;
  const entry = { name, profile, count, ttl, labels: labelsOf(options) };
  const drives = drivesOfOptions(entry, set.map(assignment));
  await connected(command, async (client) => {
    await withProgress('creating', (tell) =>
      applyDrives(client, drives, {
        allowExisting: false,
        onProgress: (...share) => tell(shareText(...share)),
      }),
    );
    const created = drives.map((drive) => drive.name);
    const range = created.length > 1 ? [created[0], created.at(-1)] : created;
    report(command, { created }, () => [`created ${range.join(' to ')}`]);
  });
}

export function addCreate(vssd: Command): void {
  const command = clientCommand(vssd, 'create <name>')
    .description('create a drive, or several alike')
    .option(
      '--profile <profile>',
      'dual-port (default), single-port, carrier, enclosure or a profile file',
    )
    .option('--count <n>', 'create NAME-0, NAME-1 and so on', integer(1, 1_000_000))
    .option('--set <key=value>', 'a setting of a fleet file, with dots (repeatable)', repeated);
  withJson(withLabels(withTtl(command), 'a label'))
    .addHelpText(
      'after',
      examples(
        'vssd create ssd1',
        'vssd create ssd --count 24 --label rack=a',
        'vssd create odd --profile examples/profiles/early-firmware.yaml',
        'vssd create old --set statusInstances=shared --set ports.smbus.endpoints=4',
      ),
    )
    .action(create);
}
