import { DEFAULT_ADDRESS } from '@vssd/client';
import { Lifetime, UsageError } from '@vssd/process';
import { checkRedisOptions, createLog, planOf, type ServerOptions } from '@vssd/server';

export interface UpOptions extends ServerOptions {
  readonly listen: string;
  readonly split?: boolean;
  readonly hints?: boolean;
}

function hints(address: string, drive: string): string {
  const lines = [
    ...(address === DEFAULT_ADDRESS ? [] : [`export VSSD_ADDRESS=${address}`]),
    `npx vssd set ${drive} temperature=55`,
    `npx vssd health ${drive} --endpoint smbus/0 --clear`,
    `npx vssd show ${drive}`,
    `npx vssd exec ${drive} -- nvme id-ctrl mctp:1,9`,
  ];
  return `\nTry, in another terminal:\n${lines.map((line) => `  ${line}\n`).join('')}\nCtrl-C stops the fleet.`;
}

/** `vssd up`: a whole fleet, in this process or in one for each service. Returns once it has shut down. */
export async function main(options: UpOptions): Promise<void> {
  checkRedisOptions(options);
  if (options.split && options.redis === undefined)
    throw new UsageError('--split needs --redis, which its services share');
  const plan = await planOf('fleet', options.listen, options);
  const { access, fleetFile } = plan;
  const [first] = fleetFile.drives;
  const log = createLog('vssd', options.logLevel);
  await Lifetime.run(async (lifetime) => {
    const start = options.split
      ? (await import('./split')).startSplit
      : (await import('./single')).startSingle;
    const { address, http } = await start(plan, log, lifetime);
    if (options.redis === undefined)
      console.log('vssd keeps its state in memory; --redis URL makes it last');
    if (http) console.log(`vssd http on ${http}`);
    console.log(`vssd ready on ${address}`);
    if (options.hints && http)
      console.log(`\nThe dashboard is at ${access.certificate ? 'https' : 'http'}://${http}/`);
    if (options.hints && first) console.log(hints(address, first.name));
  });
}
