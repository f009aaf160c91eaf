import { join } from 'node:path';
import { Client } from '@vssd/client';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { check } from '../../tools/chaos/checker.mjs';
import { startCluster } from '../../tools/chaos/cluster.mjs';
import { ROOT, run } from '../support/processes.js';
import { lacks } from '../support/tools.js';

const tool = (name, ...args) =>
  run(process.execPath, [join(ROOT, 'tools', name), ...args], { cwd: ROOT });
const chaos = (...args) => tool('chaos/main.mjs', '--built', '--drives', '3', ...args);

describe.skipIf(lacks('redis-server'))('a chaos run', { timeout: 600_000 }, () => {
  beforeAll(async () => expect((await tool('bundle.mjs', 'bench')).code).toBe(0));

  test('finds nothing lost under every kind of fault', async () => {
    // How soon the drives answer is for `npm run chaos` to judge, on a quiet machine.
    const { code, stdout, stderr } = await chaos('--faults', '18', '--recovery-seconds', '120');
    expect(code, stdout + stderr).toBe(0);
    expect(stdout.match(/every drive answered/g)).toHaveLength(18);
    expect(stdout).toMatch(/operations, [1-9]\d* refused or cut off/);
  });

  test.for([
    ['shared-flags', /a flag.* was lost/],
    ['double-reset', /a reset was lost or applied twice/],
  ])('catches the planted fault %s', async ([plant, finding]) => {
    const { code, stdout } = await chaos('--faults', '0', '--plant', plant);
    expect([code, stdout]).toEqual([1, expect.stringMatching(finding)]);
  });

  test('finds the replacement of a service that never speaks again, and closes nothing', async () => {
    const cluster = await startCluster();
    const client = new Client({ address: cluster.address, token: '' });
    onTestFinished(() => (client.close(), cluster.stop()));
    const endpoint = (await client.createDrive('ssd')).endpoint();
    await endpoint.health();
    cluster.current.subsystem.child.kill('SIGSTOP');
    await cluster.start('subsystem');
    const temperature = async () => (await endpoint.health()).temperatureCelsius;
    await expect.poll(temperature, { timeout: 120_000 }).toBe(35);
  });

  test('leaks no key in a soak', async () => {
    const { code, stdout, stderr } = await chaos('--soak', '5');
    expect(code, stdout + stderr).toBe(0);
    expect(stdout).toMatch(/^[1-9]\d* drives created and deleted/);
  });
});

describe('the checker', () => {
  const attempts = [{ start: 10, end: 20, ok: true }];
  const heat = { kind: 'heat', celsius: 40, attempts };
  const poll = (seen, more) => ({
    kind: 'poll',
    endpoint: 'smbus/0',
    clear: true,
    seen,
    attempts,
    ...more,
  });

  test('catches a lost change', () => {
    expect(check([heat, poll({ celsius: 40, flag: true })], [])).toBeUndefined();
    expect(check([heat, poll({ celsius: 35, flag: true })], [])).toMatch(/was lost/);
  });

  test('lets only a clear that was asked twice find its flag gone', () => {
    const twice = { attempts: [{ start: 1, end: 2, ok: false }, ...attempts] };
    expect(check([heat, poll({ celsius: 40, flag: false }, twice)], [])).toBeUndefined();
    expect(check([heat, poll({ celsius: 40, flag: false })], [])).toMatch(/was lost/);
  });

  test('catches a change that is acknowledged while Redis is down', () => {
    expect(check([heat], [{ from: 15, to: 30 }])).toBeUndefined();
    expect(check([heat], [{ from: 5, to: 30 }])).toMatch(/while Redis was down/);
  });

  test('catches a reset that has reached the subsystem but not the bridge', () => {
    const seen = {
      celsius: 40,
      enabled: false,
      flags: [false, false, false],
      mtus: [64, 64, 64],
      assigned: [true, true, false],
    };
    expect(
      check([heat, poll({ celsius: 40, flag: true }), { kind: 'reset', seen, attempts }], []),
    ).toMatch(/half done/);
  });
});
