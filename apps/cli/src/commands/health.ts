import type { Command } from 'commander';
import { clientCommand, connected } from '../support/connection';
import { report, withJson } from '../support/output';
import { duration, examples, UsageError } from '../support/usage';
import { controllerHealthTable, subsystemHealthLines } from '../views/health';

const MAX_TIMEOUT_MS = 600_000;

interface Options {
  readonly endpoint?: string;
  readonly clear?: boolean;
  readonly controllers?: boolean;
  readonly timeout?: number;
}

function health(name: string, options: Options, command: Command): Promise<void> {
  const { clear = false, timeout } = options;
  if (timeout !== undefined && (timeout < 1 || timeout > MAX_TIMEOUT_MS)) {
    throw new UsageError('--timeout must be from 1ms to 10m');
  }
  return connected(command, async (client) => {
    const endpoint = client.drive(name).endpoint(options.endpoint, Math.ceil(timeout ?? 0));
    // One command is one poll, so that a failure never hides flags that were cleared before it.
    if (options.controllers) {
      const controllers = await endpoint.controllerHealth({ clear });
      report(command, controllers, () => controllerHealthTable(controllers));
    } else {
      const subsystem = await endpoint.health({ clear });
      report(command, subsystem, () => subsystemHealthLines(subsystem, clear));
    }
  });
}

export function addHealth(vssd: Command): void {
  withJson(clientCommand(vssd, 'health <name>'))
    .description("poll a drive's health through one endpoint, as a BMC does")
    .option('--endpoint <endpoint>', 'such as smbus/1 (default: the first on SMBus)')
    .option('--clear', "clear this endpoint's flags after reading them")
    .option('--controllers', 'poll the controllers, not the subsystem')
    .option('--timeout <time>', 'how long to wait for the response (default: 5s)', duration)
    .addHelpText(
      'after',
      examples(
        'vssd health ssd0',
        'vssd health ssd0 --endpoint smbus/1 --clear',
        'vssd health ssd0 --controllers --json',
      ),
    )
    .action(health);
}
