import { ResetKind } from '@vssd/client';
import { describe, expect } from 'vitest';
import { Bmc } from '../support/bmc.js';
import { outcomeOf } from '../support/failures.js';
import { run, runVssd } from '../support/processes.js';
import { range } from '../support/reference.js';
import { eventually, test as base } from '../support/servers.js';
import { shard, startServices } from '../support/services.js';
import { tokenOf, writeTokens } from '../support/sharing.js';
import { lacks } from '../support/tools.js';

const POWER = { kind: ResetKind.RESET_KIND_POWER };

const test = base.extend({
  /** Shard 0 is open. */
  async fleet({ connect }, use) {
    const fleet = await startServices(['fleet', 'reset', ...shard(0)]);
    fleet.client = connect(fleet.address);
    fleet.vssd = (...args) => runVssd([...args, '--address', fleet.address]);
    fleet.counts = async () =>
      (await fleet.client.api.shards.listShards({})).shards.map(({ driveCount }) => driveCount);
    fleet.keys = async (pattern) =>
      (await run('redis-cli', ['-u', fleet.redis.url, 'keys', pattern])).stdout
        .split('\n')
        .filter(Boolean);
    await use(fleet);
    await fleet.stop();
  },
});

/** Drives with used state in every service: alone, behind a mux that they share, and a carrier. */
async function usedDrives(client) {
  const drives = [];
  for (const [name, profile, settings] of [
    ['alone', 'dual-port', {}],
    ['left', 'dual-port', { backplane: 'rack', muxChannel: 0 }],
    ['right', 'dual-port', { backplane: 'rack', muxChannel: 1 }],
    ['carrier', 'carrier', {}],
  ]) {
    const drive = await client.createDrive(name, {
      profile,
      settings: { clock: 'manual', ...settings },
    });
    await drive.reset(POWER);
    await drive.advance(1500);
    await drive.set({ temperatureCelsius: 55 });
    await drive.endpoint().health({ clear: true });
    await drive.addFault({ action: 'drop-response', skip: 1000 });
    drives.push(drive);
  }
  await (await Bmc.attach(drives[0])).inject('01 0A 08 48 00');
  return drives;
}

const stateOf = (drives) =>
  Promise.all(
    drives.map(async (drive) => [
      await drive.inspect(),
      await drive.faults(),
      await drive.violations(),
    ]),
  );

describe.skipIf(lacks('redis-server', 'redis-cli'))('shards', { timeout: 300_000 }, () => {
  test('one is added under traffic, and another is drained with all of its state', async ({
    fleet,
  }) => {
    const { client } = fleet;
    const drives = await usedDrives(client);
    const steady = await client.createDrive('steady');
    const bmc = await (await Bmc.attach(steady)).assign();
    expect(await fleet.vssd('shard', 'drain', '0')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('no other is open'),
    });
    expect(await outcomeOf(client.api.shards.openShard({ index: 1 }))).toMatch(/^UNAVAILABLE/);

    const opening = fleet.vssd('shard', 'open', '1', '--wait', '4m');
    const starting = fleet.start(...shard(1));
    let opened;
    void opening.then((result) => (opened = result));
    while (!opened) await bmc.flags(9);
    await starting;
    expect(opened.stdout).toBe('SHARD  STATE  DRIVES\n0      open   5\n1      open   0\n');
    for (const name of ['x', 'y']) await client.createDrive(name);
    expect(await fleet.counts()).toEqual([6, 1]);

    const before = await stateOf(drives);
    const { stdout } = await fleet.vssd('shard', 'drain', '0', '--json');
    expect(JSON.parse(stdout)).toEqual([
      { index: 0, state: 'closed', driveCount: 0, problem: '' },
      { index: 1, state: 'open', driveCount: 7, problem: '' },
    ]);
    expect(await fleet.keys('vssd:*:0:{*')).toEqual([]);
    await fleet.kill(...shard(0));
    expect(await stateOf(drives)).toEqual(before);

    // The mux still connects the drive that was asked last, and no other.
    expect(await (await Bmc.attach(drives[2])).flags(0)).toBe(0);
    await steady.reset(POWER);
    expect(await (await Bmc.attach(steady)).control(0, '00 80 02')).toBe('00 00 02 00 00 10 00');
    for (const name of ['v', 'w']) await client.createDrive(name);
    expect(await fleet.counts()).toEqual([0, 9]);
  });

  test('a move that is cut short is finished after every process has been killed', async ({
    fleet,
  }) => {
    const { client } = fleet;
    const drives = await usedDrives(client);
    const before = await stateOf(drives);
    await fleet.start(...shard(1));
    await client.api.shards.openShard({ index: 1 });

    // Without the reset service, a move stops when both shards hold the records.
    await fleet.kill('reset');
    const draining = outcomeOf(client.api.shards.drainShard({ index: 0 }));
    await eventually(
      async () => (await client.api.shards.listShards({})).shards[0].problem,
    ).toContain('reset service');
    expect(await fleet.counts()).toEqual([4, 4]);
    await fleet.kill(...shard(0));
    await fleet.start(...shard(0));
    await eventually(() => outcomeOf(drives[0].set({ temperatureCelsius: 60 }))).toBe(
      'UNAVAILABLE: the drive is moving to another shard',
    );
    const beside = client.createDrive('late', { settings: { backplane: 'rack', clock: 'manual' } });
    expect(await outcomeOf(beside)).toMatch(/^UNAVAILABLE.*moving/);
    await drives.pop().delete();

    await fleet.killAll();
    expect(await draining).toMatch(/^UNAVAILABLE/);
    await fleet.start(...fleet.processes.keys());
    await eventually(() => fleet.counts().catch(String)).toEqual([0, 3]);
    expect(await stateOf(drives)).toEqual(before.slice(0, 3));
    expect(await fleet.keys('vssd:*:0:{*')).toEqual([]);
    expect(await fleet.keys('vssd:subsystem:1:{*')).toHaveLength(3);
  });

  test('resets that run during moves are all carried out', async ({ fleet }) => {
    const { client } = fleet;
    const drives = await Promise.all(range(40).map((index) => client.createDrive(`d${index}`)));
    await fleet.start(...shard(1));
    for (const [from, to] of [
      [0, 1],
      [1, 0],
      [0, 1],
    ]) {
      await client.api.shards.openShard({ index: to });
      await Promise.all(drives.map((drive) => drive.endpoint().health()));
      const draining = client.api.shards.drainShard({ index: from });
      await Promise.all([draining, ...drives.map((drive) => drive.reset(POWER))]);
      const states = await Promise.all(drives.map((drive) => drive.inspect()));
      expect(new Set(states.flatMap(({ endpoints }) => endpoints.map(({ eid }) => eid)))).toEqual(
        new Set([0]),
      );
    }
    expect(await fleet.counts()).toEqual([0, 40]);
  });

  test('of a shared fleet are for the holder of the service token alone', async ({
    scratch,
    connect,
    defer,
  }) => {
    const fleet = await startServices(['fleet'], {
      VSSD_TOKENS_FILE: writeTokens(scratch, { a: {}, b: {} }),
      VSSD_SERVICE_TOKEN: 'inner',
    });
    defer(() => fleet.stop());
    const api = (token) => connect(fleet.address, { token }).api;
    const codeOf = async (call) => (await outcomeOf(call)).split(':')[0];
    const codes = [undefined, 'wrong', tokenOf('a'), 'inner'].map((token) =>
      codeOf(api(token).shards.listShards({})),
    );
    expect(await Promise.all(codes)).toEqual([
      'UNAUTHENTICATED',
      'UNAUTHENTICATED',
      'PERMISSION_DENIED',
      'OK',
    ]);
    expect(await codeOf(api('inner').fleet.listDrives({}))).toBe('UNAUTHENTICATED');
    expect(await codeOf(api('inner').shards.drainShard({}))).toBe('INVALID_ARGUMENT');
    expect(await codeOf(api('inner').shards.drainShard({ index: 7 }))).toBe('NOT_FOUND');
  });
});
