import { Command } from 'commander';
import { addExec } from './commands/exec';
import { withConnectionOptions } from './support/connection';

const COMMANDS = [addExec];

export function program(): Command {
  const vssd = new Command('vssd')
    .description('A fleet of virtual NVMe SSDs for testing management controllers')
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({
      outputError: (text, write) =>
        write(
          `vssd: ${text
            .replace(/^error: /, '')
            .trim()
            .replaceAll('\n', ' ')}\n`,
        ),
    });
  withConnectionOptions(vssd);
  for (const add of COMMANDS) add(vssd);
  return vssd;
}
