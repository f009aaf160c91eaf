import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Code } from '@vssd/client';
import { describe, expect } from 'vitest';
import { outcomeOf } from '../support/failures.js';
import { freePort, ROOT, runVssd } from '../support/processes.js';
import { miCommand } from '../support/reference.js';
import { eventually, logsOf, test } from '../support/servers.js';
import { lacks } from '../support/tools.js';

const DEMO = ['--fleet', join(ROOT, 'examples/demo.yaml')];
const ANY_PORT = ['--listen', '127.0.0.1:0'];

function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

test.for(['SIGINT', 'SIGTERM'])(
  '%s ends a fleet cleanly, and the calls that wait',
  async (signal, { up }) => {
    const fleet = await up(DEMO);
    const drive = fleet.client.drive('ssd0');
    const bus = await drive.bus('smbus');
    const lost = new Promise((resolve) => bus.onLost(resolve));
    const autoPause = miCommand(0x01, 0, 0, '', { flags: 0x02 });
    const waiting = outcomeOf(drive.endpoint('smbus/0', 600_000).send(autoPause));
    await eventually(async () => (await drive.inspect()).endpoints[2].stateFlags).toBe(0x8000);

    const { code, stdout } = await fleet.stop(signal);
    expect(code).toBe(0);
    expect(stdout).toMatch(/^vssd keeps its state in memory.*\nvssd ready on 127\.0\.0\.1:\d+\n$/);
    expect((await lost).code).toBe(Code.UNAVAILABLE);
    expect(await waiting).toMatch(/^UNAVAILABLE/);
  },
);

test('a token is needed for every service, and never logged', async ({ connect, up }) => {
  const fleet = await up([...DEMO, '--log-level', 'debug'], { env: { VSSD_TOKEN: 'open-sesame' } });
  for (const [token, outcome] of [
    [undefined, /^UNAUTHENTICATED: .*needs a token/],
    ['open-sesamE', /^UNAUTHENTICATED: the token is wrong/],
    ['open-sesame', /^OK$/],
  ]) {
    const client = connect(fleet.address, { token });
    const drive = client.drive('ssd0');
    const resets = client.api.device.batchResetDrives({ reset: { kind: 1 } });
    const calls = [
      drive.definition(),
      drive.inspect(),
      drive.endpoint().health(),
      drive.submit(0, { opcode: 0x06, cdw10: 1, readLength: 4096 }),
      drive.bus('smbus'),
      drive.mctp('smbus'),
      resets[Symbol.asyncIterator]().next(),
    ];
    expect(await Promise.all(calls.map(outcomeOf))).toEqual(
      calls.map(() => expect.stringMatching(outcome)),
    );
  }
  const { stdout, stderr } = await fleet.stop();
  expect(logsOf({ stderr }).length).toBeGreaterThan(0);
  expect(stdout + stderr).not.toMatch(/sesam/);
});

describe.skipIf(lacks('redis-server'))('up --split', () => {
  const children = (fleet) => logsOf(fleet.output).filter(({ msg }) => msg === 'ready');

  test(
    'each service logs JSON lines, comes back when killed, and ends with the parent',
    { timeout: 180_000 },
    async ({ redis, up }) => {
      const fleet = await up(['--split', '--redis', redis.url, ...DEMO]);
      await eventually(() =>
        children(fleet)
          .map(({ service }) => service)
          .sort(),
      ).toEqual(['bridge', 'fleet', 'port', 'reset', 'subsystem']);
      const drive = fleet.client.drive('ssd0');
      await drive.set({ temperatureCelsius: 55 });
      await drive.endpoint('smbus/0').health({ clear: true });
      const before = await drive.inspect();

      for (const { pid } of children(fleet)) process.kill(pid, 'SIGKILL');
      await expect.poll(() => children(fleet).length, { timeout: 120_000 }).toBe(10);
      await eventually(() => drive.inspect().catch(String)).toEqual(before);
      await eventually(() =>
        drive
          .endpoint('smbus/1')
          .health()
          .then(({ flags }) => flags.names, String),
      ).toEqual(['CTEMP']);

      const { code, stderr } = await fleet.stop();
      expect(code).toBe(0);
      expect(children(fleet).filter(({ pid }) => isRunning(pid))).toEqual([]);
      for (const line of stderr.trimEnd().split('\n')) {
        expect(JSON.parse(line)).toMatchObject({
          level: expect.stringMatching(/^(info|warn)$/),
          time: expect.stringMatching(/^\d{4}-.*Z$/),
          service: expect.any(String),
          msg: expect.any(String),
        });
      }
    },
  );
});

describe('a server that cannot start says why', { timeout: 180_000 }, () => {
  const REDIS = ['--redis', 'redis://127.0.0.1:1'];
  const failure = (code, reason) => ({
    code,
    stdout: '',
    stderr: expect.stringMatching(new RegExp(`^.*${reason}.*\n$`)),
  });

  test.for([
    [['up', ...ANY_PORT, '--split'], '--split needs --redis'],
    [['up', '--listen', '7700'], 'HOST:PORT'],
    [['up', ...ANY_PORT, '--redis', '127.0.0.1:6379'], '--redis must be a URL'],
    [['up', ...ANY_PORT, '--token', ''], '--token must be'],
    [['serve', 'disk'], 'fleet, port, bridge, subsystem, reset'],
    [['serve', 'port', ...ANY_PORT], 'needs --redis'],
    [
      ['serve', 'bridge', ...ANY_PORT, ...REDIS, '--kind', 'pcie'],
      '--kind is for the port service',
    ],
    [['up', ...ANY_PORT, ...REDIS, '--redis-ca', 'ca.crt'], 'a URL that starts with rediss'],
    [['serve', 'fleet', ...ANY_PORT, ...REDIS, '--shards', '2'], '--subsystem names only 1'],
    [['serve', 'fleet', ...ANY_PORT, ...REDIS, '--bridge', 'b-{shard}:1'], 'or all be templates'],
    [['serve', 'port', ...ANY_PORT, ...REDIS, '--shard', '1'], 'no address for shard 1'],
    [
      ['serve', 'fleet', ...ANY_PORT, ...REDIS, '--bridge', 'unix:a,unix:b'],
      'same number of shards',
    ],
  ])('%j is misuse', async ([args, reason]) => {
    expect(await runVssd(args)).toMatchObject(failure(2, reason));
  });

  test('the address is in use', async ({ up }) => {
    const { address } = await up();
    expect(await runVssd(['up', '--listen', address])).toMatchObject(
      failure(1, `${address}: the address is in use; stop what listens there`),
    );
  });

  test.for([[[]], [['--split']]])(
    'Redis is not there, and its password is not shown %j',
    async ([split]) => {
      const host = `127.0.0.1:${await freePort()}`;
      const result = await runVssd([
        'up',
        ...ANY_PORT,
        ...split,
        '--redis',
        `redis://:hunter2@${host}`,
      ]);
      expect(result).toMatchObject({
        code: 1,
        stdout: '',
        stderr: expect.stringContaining(`cannot reach Redis at redis://${host}`),
      });
      expect(result.stderr).toMatch(/^vssd: .*; start it, or correct --redis.*\n$/);
      expect(result.stderr).not.toContain('hunter2');
    },
  );

  test('the fleet file is wrong', async ({ scratch }) => {
    const file = join(scratch, 'fleet.yaml');
    writeFileSync(file, 'version: 1\ndrives:\n  - name: a\n    cuont: 2\n');
    const { code, stdout, stderr } = await runVssd(['up', ...ANY_PORT, '--fleet', file]);
    expect([code > 0, stdout]).toEqual([true, '']);
    expect(stderr).toMatch(/^vssd: .*fleet\.yaml, line 4.*did you mean count\?\n$/);
  });
});
