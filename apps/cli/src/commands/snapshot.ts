import { readFile, stat } from 'node:fs/promises';
import type { Command } from 'commander';
import { clientCommand, connected } from '../support/connection';
import { problemWith, write } from '../support/files';
import { report, withJson } from '../support/output';
import { labelsOf, type Selection, withLabels } from '../support/selection';
import { ttlMsOf, withTtl } from '../support/ttl';
import { examples } from '../support/usage';

const MAX_SNAPSHOT_BYTES = 16 * 1024 * 1024;

async function read(file: string): Promise<Buffer> {
  try {
    const found = await stat(file);
    if (!found.isFile()) throw new Error('it is not a file');
    if (found.size > MAX_SNAPSHOT_BYTES) throw new Error('it is larger than any snapshot');
    return await readFile(file);
  } catch (error) {
    throw problemWith('read', file, error);
  }
}

export function addSnapshot(vssd: Command): void {
  const snapshot = vssd
    .command('snapshot')
    .description("save a drive's whole state to a file, and restore or fork it")
    .addHelpText(
      'after',
      examples(
        'vssd snapshot save ssd0 worn.json',
        'vssd snapshot restore ssd0 worn.json',
        'vssd snapshot fork ssd1 worn.json',
      ),
    );

  const add = (usage: string, description: string) =>
    withJson(clientCommand(snapshot, usage))
      .description(description)
      .addHelpText(
        'after',
        examples(`vssd snapshot ${usage.replace('<name>', 'ssd0').replace('<file>', 'worn.json')}`),
      );

  add('save <name> <file>', "write a drive's state to a file").action(
    (drive: string, file: string, _: unknown, command: Command) =>
      connected(command, async (client) => {
        await write(file, await client.drive(drive).snapshot());
        report(command, { drive, file }, () => [`saved ${drive} to ${file}`]);
      }),
  );
  add('restore <name> <file>', 'give a drive with the same hardware the saved state').action(
    (drive: string, file: string, _: unknown, command: Command) =>
      connected(command, async (client) => {
        await client.drive(drive).restore(await read(file));
        report(command, { drive, file }, () => [`restored ${drive} from ${file}`]);
      }),
  );
  withTtl(
    withLabels(add('fork <name> <file>', 'create a new drive with the saved state'), 'a label'),
  ).action((drive: string, file: string, options: Selection & { ttl?: string }, command: Command) =>
    connected(command, async (client) => {
      await client.fork(drive, await read(file), {
        labels: labelsOf(options),
        ttlMs: await ttlMsOf(options),
      });
      report(command, { drive, file }, () => [`created ${drive} from ${file}`]);
    }),
  );
}
