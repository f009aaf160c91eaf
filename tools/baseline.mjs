// Records today's API and stored formats in e2e/baseline, as the promise to keep.
import { writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { ROOT, runVssd, startFleet, startRedis, startVssd } from '../e2e/support/processes.js';
import { run } from './workspace.mjs';

const sample = (name) => join(ROOT, 'e2e/baseline', name);

/** Leaves state in every kind of record. e2e/standalone/baseline.test.js knows what to expect of it. */
const USE = [
  ['reset', 'used', 'power'],
  ['set', 'used', 'temperature=55', 'life-used=7'],
  ['set', 'used', 'link=down', '--port', 'pcie0'],
  ['health', 'used', '--endpoint', 'smbus/0', '--clear'],
  ['advance', 'used', '1500ms'],
  ['fault', 'add', 'used', 'drop-response', '--endpoint', 'smbus/2', '--times', '1'],
  ['health', 'bay-1'],
  ['health', 'card', '--endpoint', '1/smbus/0'],
  ['set', 'old', 'power=off'],
];

/** A frame with a wrong PEC, which the port stores as a violation. */
const BAD_FRAME = '3a 0f 08 21 01 00 08 c8 00 80 02 00\n';

const environmentOf = (address) => ({ VSSD_ADDRESS: address, VSSD_TOKEN: 'sample-token' });

async function vssd(address, args, input) {
  const { code, stderr } = await runVssd(args, { env: environmentOf(address), input });
  if (code !== 0) throw new Error(`vssd ${args.join(' ')}: ${stderr}`);
}

async function withFleet(args, work) {
  const fleet = await startFleet(args);
  await work(fleet.address).finally(() => fleet.stop());
}

async function useDrives(address) {
  for (const args of USE) await vssd(address, args);
  await vssd(address, ['wire', 'used', '--port', 'smbus'], BAD_FRAME);
  await vssd(address, ['snapshot', 'save', 'used', sample('snapshot.json')]);

  const gateway = startVssd(['serve', 'gateway', '--config', sample('gateway.yaml')], {
    env: environmentOf(address),
    cwd: tmpdir(),
  });
  await gateway.waitFor(/vssd gateway ready/);
  await gateway.stop();
}

async function saveRecords(url) {
  const redis = new Redis(url);
  const keys = (await redis.keys('vssd:*')).sort();
  const values = await redis.mget(keys);
  redis.disconnect();
  const records = Object.fromEntries(keys.map((key, index) => [key, values[index]]));
  writeFileSync(sample('redis.json'), `${JSON.stringify(records, null, 2)}\n`);
}

run(process.execPath, ['tools/generate.mjs']);
run(process.execPath, ['tools/bundle.mjs', 'cli']);
run('buf', [
  'build',
  '--exclude-source-info',
  '--path',
  'proto/vssd/v1',
  '--output',
  sample('api.binpb'),
]);

const redis = await startRedis();
try {
  const files = ['--fleet', sample('fleet.yaml'), '--tokens-file', sample('tokens.yaml')];
  // No tenant of a shared fleet may do this.
  await withFleet(['--redis', redis.url], (address) => vssd(address, ['shard', 'open', '0']));
  await withFleet(['--redis', redis.url, ...files], useDrives);
  await saveRecords(redis.url);
} finally {
  await redis.stop();
}
