import { Code, hasCode } from '@vssd/api';
import { applyDrives, readFleetFile } from '@vssd/fleet-file';
import { type Command, Option } from 'commander';
import { clientCommand, connected } from '../support/connection';
import { counted, report, withJson } from '../support/output';
import { shareText, withProgress } from '../support/progress';
import { examples, once } from '../support/usage';

interface Options {
  readonly file: string;
  readonly check?: boolean;
  readonly dryRun?: boolean;
}

async function apply({ file, check, dryRun }: Options, command: Command): Promise<void> {
  const drives = await readFleetFile(file);
  if (check) {
    report(command, drives, () => [`valid: ${counted(drives.length, 'drive')}`]);
    return;
  }
  await connected(command, async (client) => {
    const result = await withProgress('checking', (tell) =>
      applyDrives(client, drives, {
        validateOnly: dryRun,
        onProgress: (...share) => tell(shareText(...share)),
      }),
    ).catch((error: unknown) => {
      // A wrong file is a failure, whoever finds the fault: the command line was right.
      throw hasCode(error, Code.INVALID_ARGUMENT) ? new Error(error.message) : error;
    });
    const verb = dryRun ? 'would create' : 'created';
    report(command, result, () => [
      `${verb} ${counted(result.created, 'drive')}; ${result.existing} existed already`,
    ]);
  });
}

export function addApply(vssd: Command): void {
  withJson(clientCommand(vssd, 'apply'))
    .description("create a fleet file's drives, keeping those that exist")
    .requiredOption('-f, --file <file>', 'YAML or JSON; - is standard input', once)
    .option('--dry-run', 'ask the fleet what would happen, and change nothing')
    .addOption(new Option('--check', 'only read the file; needs no fleet').conflicts('dryRun'))
    .addHelpText(
      'after',
      examples('vssd apply -f examples/rack.yaml', 'vssd apply -f - --check < fleet.json'),
    )
    .action(apply);
}
