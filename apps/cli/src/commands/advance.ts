import type { Command } from 'commander';
import { clientCommand, connected } from '../support/connection';
import { report, withJson } from '../support/output';
import { duration, examples } from '../support/usage';

export function addAdvance(vssd: Command): void {
  withJson(clientCommand(vssd, 'advance <name>'))
    .argument('<time>', 'with a unit: us, ms, s, m or h', duration)
    .description("move a drive's manual clock")
    .addHelpText(
      'after',
      examples('vssd create slow --set clock=manual', 'vssd advance slow 1500ms'),
    )
    .action((name: string, durationMs: number, _: unknown, command: Command) =>
      connected(command, async (client) => {
        const clockMs = await client.drive(name).advance(durationMs);
        report(command, { clockMs }, () => [`${name}: the clock reads ${clockMs} ms`]);
      }),
    );
}
