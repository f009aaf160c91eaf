import { DEFAULT_ADDRESS } from '@vssd/client';
import { UsageError } from '../support/usage';
import { accessOf } from './access';
import { Lifetime } from '@vssd/process';
import type { ServerOptions } from './options';
import { checkServerOptions } from './runtime';
import { seedOf } from './seed';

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

export async function up(options: UpOptions): Promise<void> {
  checkServerOptions(options);
  if (options.split && options.redis === undefined)
    throw new UsageError('--split needs --redis, which its services share');
  const { listen } = options;
  const access = await accessOf('fleet', listen, options);
  const seed = await seedOf(options);
  const [first] = seed.drives;
  await Lifetime.run(async (lifetime) => {
    const start = options.split
      ? (await import('./split')).startSplit
      : (await import('./single')).startSingle;
    const { address, http } = await start({ listen, options, access, seed }, lifetime);
    if (options.redis === undefined)
      console.log('vssd keeps its state in memory; --redis URL makes it last');
    if (http) console.log(`vssd http on ${http}`);
    console.log(`vssd ready on ${address}`);
    if (options.hints && http)
      console.log(`\nThe dashboard is at ${access.certificate ? 'https' : 'http'}://${http}/`);
    if (options.hints && first) console.log(hints(address, first.name));
  });
}
