import { join } from 'node:path';
import { ResetKind } from '@vssd/client';
import { Redis } from 'ioredis';
import { describe, expect } from 'vitest';
import { Bmc } from '../support/bmc.js';
import { outcomeOf } from '../support/failures.js';
import { run, startVssd } from '../support/processes.js';
import { adminCommand, hex, range } from '../support/reference.js';
import { eventually, logsOf, test as base } from '../support/servers.js';
import { lacks } from '../support/tools.js';

const CTEMP = 0x0200;
const NAMES = ['a', 'b', 'c'];

const test = base.extend({
  /** `serveAll()` starts ten `vssd serve` processes: two shards, with the kinds of port apart. */
  async serveAll({ connect, defer, redis, scratch }, use) {
    let generation = 0;
    await use(async () => {
      // A killed process leaves its socket behind.
      const prefix = `unix:${join(scratch, String(generation++))}`;
      const sharded = ['smbus', 'pcie', 'bridge', 'subsystem'];
      const peers = sharded.flatMap((name) => [`--${name}`, `${prefix}${name}0,${prefix}${name}1`]);
      const serve = (...args) =>
        startVssd(['serve', ...args, ...peers, '--reset', `${prefix}reset`, '--redis', redis.url]);
      const processes = [
        serve('fleet', '--listen', '127.0.0.1:0'),
        serve('reset', '--listen', `${prefix}reset`),
        ...['0', '1'].flatMap((shard) =>
          sharded.map((name) => {
            const service = name === 'smbus' || name === 'pcie' ? ['port', '--kind', name] : [name];
            return serve(...service, '--shard', shard, '--listen', prefix + name + shard);
          }),
        ),
      ];
      const stop = (signal) => Promise.all(processes.map((each) => each.stop(signal)));
      defer(() => stop('SIGKILL'));
      const [[, address]] = await Promise.all(
        processes.map((each) => each.waitFor(/^vssd \w+ ready on (\S+)\n/m)),
      );
      return { client: connect(address), stop };
    });
  },
});

const ask = async (redis, ...command) =>
  (await run('redis-cli', ['-u', redis.url, ...command])).stdout;

/** Gives a function that lists the writes to records from now on. The queue's keys change by themselves. */
async function watchWrites(redis, defer) {
  const [connection, writes] = [new Redis(redis.url), []];
  defer(() => connection.disconnect());
  await connection.config('SET', 'notify-keyspace-events', 'KA');
  await connection.psubscribe('__keyspace@0__:vssd:*');
  connection.on('pmessage', (_, key, command) => writes.push(`${command} ${key}`));
  // The answer comes after every earlier notice.
  return () => connection.ping().then(() => writes);
}

async function everything(client) {
  const drives = [];
  for await (const drive of client.listDrives())
    drives.push([drive, await client.drive(drive.name).inspect()]);
  return drives;
}

/** Changes state in every service, kills them all, and expects the next generation to have it. */
async function expectToSurvive(start) {
  const first = await start();
  for (const name of [...NAMES, 'gone']) {
    const drive = await first.client.createDrive(name, { labels: { name } });
    const bmc = await (await Bmc.attach(drive)).assign();
    await (await Bmc.attach(drive, 'pcie1')).control(0, '00 80 01 00 30');
    await bmc.control(9, '00 80 09 01 00 01 20 24');
    await bmc.mi(9, 0x03, 0x02000003, 128);
    await bmc.inject('01 0A 08 48 00');
    await drive.set({ linkUp: false }, { port: 'pcie0' });
    await drive.set({ temperatureCelsius: 55 });
    await bmc.flags(9, { clear: true });
  }
  await first.client.drive('gone').delete();
  const create = { drive: { name: 'retried' }, requestId: 'once' };
  await first.client.api.fleet.createDrive(create);
  const before = await everything(first.client);
  await first.stop('SIGKILL');

  const second = await start();
  expect(await everything(second.client)).toEqual(before);
  expect(await outcomeOf(second.client.api.fleet.createDrive(create))).toBe('OK');
  for (const name of NAMES) {
    const drive = second.client.drive(name);
    const [bmc, pcie] = [await Bmc.attach(drive), await Bmc.attach(drive, 'pcie1')];
    const flags = [await bmc.flags(9), await bmc.flags(10), await pcie.flags(0x30)];
    expect(flags.map((word) => word & CTEMP)).toEqual([0, CTEMP, CTEMP]);
    expect(await bmc.state(10)).toBe(0x0400);
    expect(await bmc.control(9, '00 80 07 20')).toBe('00 00 07 00 20 24');
    expect(await pcie.control(0, '00 80 0C'), 'the Discovered flag').toBeUndefined();
    await drive.reset({ kind: ResetKind.RESET_KIND_POWER });
    expect(await bmc.control(0, '00 80 02')).toBe('00 00 02 00 00 10 00');
  }
  return second;
}

describe.skipIf(lacks('redis-server', 'redis-cli'))('with Redis', { timeout: 300_000 }, () => {
  test('drives, EIDs and flags survive SIGKILL of the one process', async ({ redis, up }) => {
    await expectToSurvive(() => up(['--redis', redis.url]));
  });

  test('and of ten services in two shards, which then stop cleanly', async ({
    redis,
    serveAll,
  }) => {
    const { stop } = await expectToSurvive(serveAll);
    const keys = await ask(redis, 'keys', 'vssd:subsystem:*{*');
    expect(new Set(keys.match(/subsystem:\d/g))).toEqual(new Set(['subsystem:0', 'subsystem:1']));
    const ends = await stop('SIGTERM');
    expect(ends.map(({ code }) => code)).toEqual(Array(10).fill(0));
    expect(ends.flatMap(logsOf).filter(({ level }) => level === 'error')).toEqual([]);
  });

  test('a change is stored by the time that it is answered', async ({ redis, up }) => {
    const first = await up(['--redis', redis.url]);
    const drive = await first.client.createDrive('a');
    const bmc = await Bmc.attach(drive);
    await drive.set({ temperatureCelsius: 55 });
    bmc.bus.onFrame(() => first.child.kill('SIGKILL'));
    await bmc.flags(0, { clear: true }).catch(() => undefined);
    await first.exited;
    const { endpoints } = await (await up(['--redis', redis.url])).client.drive('a').inspect();
    expect(endpoints.map(({ health }) => health.subsystem.flags.bits)).toEqual([
      CTEMP,
      CTEMP,
      0,
      CTEMP,
    ]);
  });

  test('while Redis is down changes are refused, and afterwards they work', async ({
    redis,
    up,
  }) => {
    const fleet = await up(['--redis', redis.url]);
    const { client } = fleet;
    const [drive, quiet] = [await client.createDrive('a'), await client.createDrive('quiet')];
    await drive.set({ temperatureCelsius: 55 });
    await Promise.all([drive, quiet].map((each) => each.endpoint().health()));
    const before = await everything(client);

    await redis.kill();
    for (const change of [
      () => drive.endpoint().health({ clear: true }),
      () => drive.set({ temperatureCelsius: 60 }),
      () => drive.endpoint('pcie0/0').health(),
      () => client.createDrive('b'),
      () => drive.delete(),
    ]) {
      expect(await outcomeOf(change()), String(change)).toMatch(/^UNAVAILABLE: .*Redis/);
    }
    expect((await quiet.endpoint().health()).temperatureCelsius).toBe(35);

    await redis.restart();
    await eventually(() => everything(client).catch(String)).toEqual(before);
    expect((await drive.endpoint().health({ clear: true })).flags.bits).toBe(CTEMP);
    await eventually(() => outcomeOf(client.createDrive('b'))).toBe('OK');
    expect(logsOf(fleet.output).map(({ level }) => level)).toContain('warn');
    expect((await fleet.stop()).code).toBe(0);
  });

  test('requests that change nothing write nothing, and a deleted drive leaves no key', async ({
    defer,
    redis,
    up,
  }) => {
    const { client } = await up(['--redis', redis.url]);
    const drive = await client.createDrive('a');
    const bmc = await (await Bmc.attach(drive)).assign();
    const writes = await watchWrites(redis, defer);
    for (const eid of range(2, 9)) {
      await bmc.flags(eid, { clear: true });
      await bmc.mi(eid, 0x02, 0x87fe0000, 0x80000000);
      await bmc.mi(eid, 0x03, 0x02000003, 64);
      await bmc.state(eid, { clear: true });
      await bmc.request(eid, adminCommand(0x02, { cdw: [0x007f0002], length: 512 }));
      await bmc.control(eid, hex('00 80 02'));
    }
    await bmc.assign();
    await drive.endpoint('smbus/1').health({ clear: true });
    await drive.set({ temperatureCelsius: 35 });
    await everything(client);
    expect(await writes()).toEqual([]);

    await drive.set({ temperatureCelsius: 36 });
    expect(await writes()).not.toEqual([]);
    expect(await ask(redis, 'keys', 'vssd:subsystem:*{*')).toMatch(/vssd/);
    await drive.delete();
    expect(await ask(redis, 'keys', 'vssd:*}:*')).not.toMatch(
      /vssd:(fleet|smbus|pcie|port|bridge|subsystem|reset):/,
    );
  });

  test('a process that another has replaced stops at its first change', async ({ redis, up }) => {
    const old = await up(['--redis', redis.url]);
    const drive = await old.client.createDrive('a');
    const { client } = await up(['--redis', redis.url]);
    expect(await outcomeOf(drive.set({ temperatureCelsius: 99 }))).toMatch(/^UNAVAILABLE/);
    expect(await old.exited).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('another process has taken over'),
    });
    expect((await client.drive('a').endpoint().health()).temperatureCelsius).toBe(35);
  });
});
