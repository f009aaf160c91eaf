import { ResetKind } from '@vssd/client';
import { describe, expect } from 'vitest';
import { Bmc } from '../support/bmc.js';
import { makeCertificate } from '../support/certificate.js';
import { outcomeOf } from '../support/failures.js';
import { runVssd } from '../support/processes.js';
import { PASSWORD, RedisServers } from '../support/redis.js';
import { range } from '../support/reference.js';
import { eventually, test as base } from '../support/servers.js';
import { lacks } from '../support/tools.js';

const test = base.extend({
  /** Servers with TLS and a password, and the environment that opens them. */
  async secure({ scratch }, use) {
    const certificate = await makeCertificate(scratch, 'redis.test');
    const servers = new RedisServers(scratch, certificate);
    const env = {
      VSSD_REDIS_CA: certificate.cert,
      VSSD_REDIS_SERVER_NAME: 'redis.test',
      VSSD_REDIS_PASSWORD: PASSWORD,
      VSSD_REDIS_SENTINEL_PASSWORD: PASSWORD,
    };
    await use({ servers, env });
    await servers.stop();
  },
});

const NAMES = range(24).map((index) => `d${index}`);
const eidOf = async (drive) =>
  (await drive.inspect()).endpoints.find(({ name }) => name === 'smbus/0').eid;

/** Resets half of the drives through the queue, then lets a second process take over. */
async function expectToWork(up, url, env) {
  const first = await up(['--redis', url], { env });
  for (const [index, name] of NAMES.entries()) {
    const drive = await first.client.createDrive(name);
    await (await Bmc.attach(drive)).assign();
    if (index % 2) await drive.reset({ kind: ResetKind.RESET_KIND_POWER });
  }
  const second = await up(['--redis', url], { env });
  expect(await first.exited).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('taken over'),
  });
  const eids = await Promise.all(NAMES.map((name) => eidOf(second.client.drive(name))));
  expect(eids).toEqual(NAMES.map((_, index) => (index % 2 ? 0 : 9)));
  return second;
}

describe.skipIf(lacks('redis-server', 'redis-cli', 'openssl'))(
  'Redis',
  { timeout: 300_000 },
  () => {
    test('as a cluster of three holds records on each, runs resets and tells of a takeover', async ({
      secure,
      up,
    }) => {
      const { nodes, url } = await secure.servers.cluster();
      const fleet = await expectToWork(up, url, secure.env);
      const keys = await Promise.all(nodes.map((node) => node.ask('keys', '*')));
      for (const text of keys) expect(text).toContain('vssd:subsystem:0:{');
      expect(keys.filter((text) => text.includes('{vssd:queue}:resets:'))).toHaveLength(1);
      expect((await fleet.stop()).code).toBe(0);
    });

    test('behind a Sentinel is followed to its replica when the master dies', async ({
      secure,
      up,
    }) => {
      const { master, replica, url } = await secure.servers.sentinel();
      const fleet = await expectToWork(up, url, secure.env);
      const [, offset] = /master_repl_offset:(\d+)/.exec(await master.ask('info', 'replication'));
      await eventually(async () =>
        Number(/slave_repl_offset:(\d+)/.exec(await replica.ask('info'))[1]),
      ).toBeGreaterThanOrEqual(Number(offset));
      await master.stop('SIGKILL');
      await replica.until(/role:master/, 'info', 'replication');

      const drive = fleet.client.drive('d0');
      await eventually(() => outcomeOf(drive.set({ temperatureCelsius: 55 }))).toBe('OK');
      expect(await eidOf(drive)).toBe(9);
      await drive.reset({ kind: ResetKind.RESET_KIND_POWER });
      const next = await up(['--redis', url], { env: secure.env });
      expect((await fleet.exited).code).toBe(1);
      expect([await eidOf(next.client.drive('d0')), await eidOf(next.client.drive('d2'))]).toEqual([
        0, 9,
      ]);
    });

    test('with TLS serves separate services, and is refused without trust or a password', async ({
      secure,
      up,
    }) => {
      const url = `rediss://${(await secure.servers.start()).address}`;
      const { VSSD_REDIS_CA: ca, VSSD_REDIS_SERVER_NAME: name } = secure.env;
      const flags = ['--redis-ca', ca, '--redis-server-name', name, '--redis-password', PASSWORD];
      const drive = await (await up(['--split', '--redis', url, ...flags])).client.createDrive('a');
      await (await Bmc.attach(drive)).assign();
      await drive.reset({ kind: ResetKind.RESET_KIND_POWER });
      expect(await eidOf(drive)).toBe(0);

      for (const [variable, reason] of [
        ['VSSD_REDIS_CA', 'self-signed certificate'],
        ['VSSD_REDIS_SERVER_NAME', 'does not match'],
        ['VSSD_REDIS_PASSWORD', 'NOAUTH'],
      ]) {
        const env = { ...secure.env, [variable]: '' };
        const result = await runVssd(['up', '--listen', '127.0.0.1:0', '--redis', url], { env });
        expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining(reason) });
      }
    });

    test.for(['redis+cluster://:secret@127.0.0.1:1', 'redis+sentinel://:secret@127.0.0.1:1/main'])(
      'at %s cannot be reached, which is said without the password',
      async (url) => {
        const { code, stderr } = await runVssd(['up', '--listen', '127.0.0.1:0', '--redis', url]);
        expect([code, stderr]).toEqual([1, expect.stringContaining('cannot reach Redis at')]);
        expect(stderr).not.toContain('secret');
      },
    );
  },
);
