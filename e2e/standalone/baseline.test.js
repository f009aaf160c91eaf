// What an earlier release stored, and what its users wrote, must still load. See docs/compatibility.md.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Power, ResetKind } from '@vssd/client';
import { Redis } from 'ioredis';
import { describe, expect } from 'vitest';
import { parse } from 'yaml';
import { Bmc } from '../support/bmc.js';
import { outcomeOf } from '../support/failures.js';
import { installHelm, render } from '../support/helm.js';
import { ROOT, run, runVssd } from '../support/processes.js';
import { logsOf, test } from '../support/servers.js';
import { lacks } from '../support/tools.js';

const CTEMP = 0x0200;
const TOKENS = ['--tokens-file', join(ROOT, 'e2e/baseline/tokens.yaml')];
const token = 'sample-token';

const sample = (name) => join(ROOT, 'e2e/baseline', name);
const read = (name) => readFileSync(sample(name), 'utf8');

/** As tools/baseline.mjs left the drive `used`. */
async function expectUsed(drive) {
  expect((await drive.inspect()).ports.map(({ up }) => up)).toEqual([false, true, true]);
  expect(await drive.violations()).toMatchObject([{ count: 1 }]);
  const bmc = await Bmc.attach(drive);
  expect([(await bmc.flags(9)) & CTEMP, (await bmc.flags(10)) & CTEMP]).toEqual([0, CTEMP]);
  expect(await drive.faults()).toMatchObject([{ action: 'drop-response', endpoint: 'smbus/2' }]);
  expect(await drive.endpoint().health()).toMatchObject({
    temperatureCelsius: 55,
    lifeUsedPercent: 7,
  });
  await drive.reset({ kind: ResetKind.RESET_KIND_POWER });
  expect(await bmc.control(0, '00 80 02')).toBe('00 00 02 00 00 10 00');
}

describe.skipIf(lacks('redis-server'))('the sample of Redis', { timeout: 300_000 }, () => {
  test('loads with its state, its tenants and the key that signed the snapshot', async ({
    redis,
    up,
    connect,
  }) => {
    const records = JSON.parse(read('redis.json'));
    const connection = new Redis(redis.url);
    await connection.mset(records).finally(() => connection.disconnect());
    // The fleet file must still describe the drives that were made from it.
    const fleet = await up(['--redis', redis.url, '--fleet', sample('fleet.yaml'), ...TOKENS]);
    const client = connect(fleet.address, { token });
    const { drives } = await client.api.fleet.listDrives({});
    expect(drives.map(({ name }) => name)).toEqual([
      'bay-0',
      'bay-1',
      'card',
      'lab0',
      'old',
      'used',
    ]);
    expect(drives.map(({ labels }) => labels.rack).filter(Boolean)).toEqual(['b', 'a']);
    expect((await client.drive('used').inspect()).clockMs).toBe(1500);
    await expectUsed(client.drive('used'));
    await client.api.bench.restoreSnapshot({
      drive: 'used',
      snapshot: Buffer.from(read('snapshot.json')),
    });
    await expectUsed(client.drive('used'));

    expect((await client.drive('old').inspect()).power).toBe(Power.POWER_OFF);
    expect((await client.drive('card').inspect()).endpoints.map(({ eid }) => eid > 0)).toEqual([
      false,
      false,
      true,
      true,
    ]);
    // Only a mux that is still switched to this drive lets the answer through.
    expect(await (await Bmc.attach(client.drive('bay-1'))).control(0, '00 80 02')).toMatch(
      /^00 00 02 00 09/,
    );

    const team = connect(fleet.address, { token: 'sample-team-token' });
    await team.createDrive('used');
    expect(await outcomeOf(team.createDrive('second'))).toMatch(/^RESOURCE_EXHAUSTED/);
    expect(logsOf(await fleet.stop()).filter(({ level }) => level === 'error')).toEqual([]);
  });
});

test('the sample snapshot forks on a new fleet', async ({ up }) => {
  const { client } = await up([]);
  await client.api.bench.forkSnapshot({
    name: 'fork',
    snapshot: Buffer.from(read('snapshot.json')),
  });
  await expectUsed(client.drive('fork'));
});

test('the sample fleet file and profile mean what they meant', async () => {
  const { stdout } = await runVssd(['apply', '-f', sample('fleet.yaml'), '--check', '--json']);
  expect(JSON.parse(stdout)).toMatchObject([
    { name: 'used', settings: { clock: 'manual', ports: { smbus: { endpoints: 3 } } } },
    { name: 'bay-0', settings: { backplane: 'front', muxChannel: 0 } },
    { name: 'bay-1', settings: { backplane: 'front', muxChannel: 1 } },
    { name: 'card', profile: 'carrier' },
    {
      name: 'old',
      profile: 'dual-port',
      settings: {
        statusInstances: 'shared',
        identity: { vendorId: 0x1234 },
        quirks: [{ name: 'mute' }],
      },
    },
  ]);
});

test('the sample gateway file means what it meant', async () => {
  const { stdout } = await runVssd([
    'serve',
    'gateway',
    '--config',
    sample('gateway.yaml'),
    '--check',
  ]);
  expect(JSON.parse(stdout)).toMatchObject({
    name: 'bench',
    drives: [{ name: 'lab0', allow: ['clear-flags'], responseMs: 1000 }],
  });
});

test.skipIf(lacks('unzip'))(
  'the sample values of the chart render',
  { timeout: 600_000 },
  async () => {
    await installHelm();
    const sets = (await render(parse(read('helm-values.yaml')))).filter(
      ({ kind }) => kind === 'StatefulSet',
    );
    expect(sets.map(({ spec }) => spec.replicas)).toEqual([2, 2, 2, 2]);
  },
);

test('the baseline of the API catches a field that changes its number', async ({ scratch }) => {
  for (const name of ['proto', 'buf.yaml'])
    cpSync(join(ROOT, name), join(scratch, name), { recursive: true });
  const file = join(scratch, 'proto/vssd/v1/shard.proto');
  writeFileSync(file, readFileSync(file, 'utf8').replace('problem = 4', 'problem = 99'));
  const buf = join(ROOT, 'node_modules/.bin/buf');
  const { code, stdout } = await run(buf, ['breaking', '--against', sample('api.binpb')], {
    cwd: scratch,
  });
  expect([code, stdout]).toEqual([100, expect.stringContaining('"problem"')]);
});
