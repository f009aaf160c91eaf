import { hostname } from 'node:os';
import type { Command } from 'commander';
import { clientCommand, connected } from '../support/connection';
import { print, report, withJson } from '../support/output';
import { duration, examples } from '../support/usage';
import { leaseText } from '../views/physical';

const DEFAULT_LEASE_MS = 15 * 60_000;

interface TakeOptions {
  readonly for?: number;
  readonly holder?: string;
}

function take(name: string, options: TakeOptions, command: Command): Promise<void> {
  return connected(command, async (client) => {
    const holder = options.holder ?? [process.env.USER, hostname()].filter(Boolean).join('@');
    const lease = await client.drive(name).acquire(options.for ?? DEFAULT_LEASE_MS, holder);
    const key = client.leaseKey;
    // These lines are for `eval`. A key that came from the environment is there already.
    report(command, { drive: name, ...lease, key }, () => [
      `# ${name} is ${leaseText(lease)}`,
      ...(process.env.VSSD_LEASE ? [] : [`export VSSD_LEASE=${key}`]),
    ]);
  });
}

export function addLease(vssd: Command): void {
  const lease = vssd
    .command('lease')
    .description('have a physical drive to yourself for a time')
    .addHelpText('after', examples('vssd lease take lab0 --for 30m', 'vssd lease release lab0'));

  withJson(clientCommand(lease, 'take <name>'))
    .description('take a drive, or renew the lease; commands then need the key in VSSD_LEASE')
    .option('--for <time>', 'how long, up to 24h (default: 15m)', duration)
    .option('--holder <text>', 'who to name to others (default: USER@HOST)')
    .addHelpText('after', examples('eval "$(vssd lease take lab0 --for 30m)"'))
    .action(take);

  clientCommand(lease, 'release <name>')
    .description('give a drive back, and remove its fault rules')
    .option('--force', "end somebody else's lease")
    .addHelpText('after', examples('vssd lease release lab0', 'vssd lease release lab0 --force'))
    .action((name: string, options: { force?: boolean }, command: Command) =>
      connected(command, async (client) => {
        await client.drive(name).release(options);
        print([`${name} is free`]);
      }),
    );
}
