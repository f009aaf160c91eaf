import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client } from '@vssd/client';
import { expect } from 'vitest';
import { outcomeOf } from '../support/failures.js';
import { test } from '../support/fixtures.js';
import { launchGateway, ready, until, untilDisconnected } from '../support/gateway.js';
import { freePort, ROOT, runVssd, startRedis, startVssd } from '../support/processes.js';
import { lacks } from '../support/tools.js';

/** A drive whose device is not there. */
const absent = (directory, name) => ({ name, controllers: [join(directory, 'absent')] });

test('--check reads the file as a fleet file is read', async ({ scratch }) => {
  const file = join(scratch, 'gateway.yaml');
  const example = readFileSync(join(ROOT, 'examples/gateway.yaml'), 'utf8');
  const check = (text) => {
    writeFileSync(file, text);
    return runVssd(['serve', 'gateway', '--config', file, '--check']);
  };
  const typed = example.replace('0x53', '52h').replace('clear-flags', 'Clear_Flags');
  const { stdout } = await check(Buffer.from(`\uFEFF${typed.replaceAll('\n', '\r\n')}`, 'utf16le'));
  const [first, second] = JSON.parse(stdout).drives;
  expect([first.ports.smbus.i2c.eepromAddress, second.allow[0]]).toEqual([0x52, 'clear-flags']);

  expect(await check(example.replace('responseMs', 'baud'))).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(
      /line 22: drives\[1\].baud: unknown key here; .*smbus.serial.baud\?\n$/,
    ),
  });
});

test('only the gateway loads koffi', () => {
  const dist = join(ROOT, 'apps/cli/dist');
  const importing = (pattern) =>
    readdirSync(dist).filter(
      (name) => name.endsWith('.js') && pattern.test(readFileSync(join(dist, name), 'utf8')),
    );
  const chunks = importing(/from "koffi"/);
  expect(chunks).toHaveLength(1);
  const { sources } = JSON.parse(readFileSync(join(dist, `${chunks[0]}.map`), 'utf8'));
  expect(sources).toContain('../../gateway/src/main.ts');
  expect(importing(new RegExp(`(from|import) "\\./${chunks[0]}"`))).toEqual([]);
});

test.skipIf(lacks('redis-server'))(
  'a gateway needs the token, and outlasts its fleet',
  async ({ scratch, onTestFinished }) => {
    const [redis, address] = [await startRedis(), `127.0.0.1:${await freePort()}`];
    const client = new Client({ address, token: 'secret' });
    const processes = [];
    const keep = (process) => (processes.unshift(process), process);
    onTestFinished(async () => {
      client.close();
      for (const process of [...processes, redis]) await process.stop();
    });
    async function up() {
      const fleet = keep(
        startVssd(['up', '--listen', address, '--redis', redis.url, '--token', 'secret']),
      );
      await fleet.waitFor(/ready on/);
      return fleet;
    }
    const serve = (drives, token = 'secret') =>
      keep(launchGateway(scratch, address, drives, { args: ['--token', token], name: 'bench' }));
    const failureOf = async ({ exited }) => {
      const { code, stderr } = await exited;
      return [code, stderr.trim().split('\n').at(-1)];
    };

    const gateway = serve([absent(scratch, 'lab0')]);
    await gateway.waitFor(/not registered/, 'stderr');
    const fleet = await up();
    await ready(gateway);
    const drive = client.drive('lab0');
    expect((await drive.definition()).physical.problem).toMatch(/absent: open: .*ENOENT/);
    expect(readdirSync(scratch)).not.toContain('absent');
    await drive.acquire(3_600_000, 'me');

    await client.createDrive('virtual');
    expect(await failureOf(serve([absent(scratch, 'lab1')], 'wrong'))).toEqual([
      1,
      expect.stringMatching(/^vssd: the token is wrong/),
    ]);
    expect(await failureOf(serve([absent(scratch, 'virtual')]))).toEqual([
      1,
      'vssd: the fleet has a virtual drive virtual',
    ]);
    const rival = serve([absent(scratch, 'lab0')]);
    await rival.waitFor(/lab0 is served by the gateway bench already/, 'stderr');
    await rival.stop();

    await fleet.stop('SIGKILL');
    await up();
    await gateway.waitFor(/("msg":"registered"[^]*){2}/, 'stderr');
    await expect.poll(() => outcomeOf(drive.definition()), { timeout: 30_000 }).toBe('OK');
    expect((await drive.definition()).physical.lease.holder).toBe('me');

    // A gateway that hangs is noticed by its silence.
    gateway.child.kill('SIGSTOP');
    await untilDisconnected(drive).finally(() => gateway.child.kill('SIGCONT'));
    await until(drive, ({ problem }) => /ENOENT/.test(problem));
    expect((await gateway.stop()).code).toBe(0);

    await untilDisconnected(drive);
    await ready(serve([absent(scratch, 'lab2')]));
    expect(await outcomeOf(drive.definition())).toMatch(/^NOT_FOUND/);
  },
  180_000,
);
