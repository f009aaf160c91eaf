import type { UpOptions } from '@vssd/all-in-one';
import { DEFAULT_ADDRESS } from '@vssd/client';
import { type Command, Option } from 'commander';
import { hostAndPort, withServerOptions } from '../support/server-options';
import { examples } from '../support/usage';

export function addUp(vssd: Command): void {
  withServerOptions(vssd.command('up'))
    .description('run a whole fleet')
    .addOption(
      new Option('--listen <host:port>', 'where clients connect; port 0 picks a free one')
        .argParser(hostAndPort)
        .env('VSSD_LISTEN')
        .default(DEFAULT_ADDRESS),
    )
    .option('--fleet <file>', 'create the drives of this fleet file')
    .option('--split', 'run each service as a process of its own (needs --redis)')
    .option('--hints', 'print what to try next')
    .addHelpText(
      'after',
      examples(
        'vssd up --fleet examples/demo.yaml',
        'vssd up --redis redis://127.0.0.1:6379 --split',
      ),
    )
    .action(async (_, command: Command) => {
      const { main } = await import('@vssd/all-in-one');
      await main(command.optsWithGlobals<UpOptions>());
    });
}
