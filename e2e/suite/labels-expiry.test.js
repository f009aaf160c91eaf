import { expect } from 'vitest';
import { test } from '../support/cli.js';
import { outcomeOf } from '../support/failures.js';
import { eventually } from '../support/servers.js';
import { gather, namesIn } from '../support/sharing.js';

const HOUR_MS = 3_600_000;

async function racks(client, own) {
  const drives = ['a', 'a', 'b'].map((rack, index) => ({
    name: `${own}-${index}`,
    labels: { test: own, rack },
  }));
  await client.api.fleet.batchCreateDrives({ drives });
  return drives.map(({ name }) => name);
}

const temperaturesOf = (client, names) =>
  Promise.all(
    names.map(async (name) => (await client.drive(name).endpoint().health()).temperatureCelsius),
  );

test('many drives are inspected in one call, and a missing one spoils no other', async ({
  client,
  own,
}) => {
  const { fleet, device } = client.api;
  const names = Array.from({ length: 60 }, (_, index) => `${own}-${index}`);
  const labels = { test: own };
  await fleet.batchCreateDrives({ drives: names.map((name) => ({ name, labels })) });
  await client.drive(names[55]).set({ temperatureCelsius: 80 });
  const inspect = async (request) =>
    Object.fromEntries(
      (await gather(device.batchInspectDrives(request))).map(({ drive, state, failure }) => [
        drive,
        failure?.message ?? state.controllers[0].temperatureCelsius,
      ]),
    );
  expect(await inspect({ labels })).toEqual({
    ...Object.fromEntries(names.map((name) => [name, 35])),
    [names[55]]: 80,
  });
  expect(await inspect({ drives: [own, names[55]] })).toEqual({
    [own]: `there is no drive "${own}"`,
    [names[55]]: 80,
  });
});

test('labels select drives to set, reset, renew and delete', async ({ client, own }) => {
  const { fleet, device } = client.api;
  const names = await racks(client, own);
  const labels = { test: own, rack: 'a' };
  const finished = async (steps) =>
    (await gather(steps)).map(({ drive, failure }) => failure ?? drive).sort();

  const conditions = { temperatureCelsius: 60 };
  expect(await finished(device.batchSetConditions({ labels, conditions }))).toEqual(
    names.slice(0, 2),
  );
  expect(await temperaturesOf(client, names)).toEqual([60, 60, 35]);
  expect(await finished(device.batchResetDrives({ labels, reset: { kind: 1 } }))).toEqual(
    names.slice(0, 2),
  );
  expect(await fleet.renewDrives({ labels, ttlMs: HOUR_MS })).toEqual({ renewedCount: 2 });
  const listed = await gather(client.listDrives({ test: own }));
  expect(listed.map(({ ttlMs }) => ttlMs)).toEqual([HOUR_MS, HOUR_MS, undefined]);

  expect(await fleet.batchDeleteDrives({})).toEqual({ deletedCount: 0 });
  expect(await outcomeOf(fleet.batchDeleteDrives({ drives: names, labels }))).toMatch(
    /^INVALID_ARGUMENT: labels/,
  );
  expect(await outcomeOf(fleet.batchDeleteDrives({ drives: [...names, own] }))).toMatch(
    /^NOT_FOUND/,
  );
  expect(await fleet.batchDeleteDrives({ labels })).toEqual({ deletedCount: 2 });
  expect(await namesIn(client, { test: own })).toEqual(names.slice(2));
});

test('a drive expires in real time, and its controllers are told', async ({ client, own }) => {
  const labels = { test: own };
  const options = { labels, ttlMs: HOUR_MS, settings: { clock: 'manual' } };
  const [brief, lasting] = await Promise.all(
    [0, 1].map((n) => client.createDrive(own + n, options)),
  );
  await client.api.device.advanceClock({ drive: lasting.name, durationMs: 2 * HOUR_MS });
  const bus = await brief.bus('smbus');
  const lost = outcomeOf(new Promise((_, reject) => bus.onLost(reject)));
  await brief.renew(1);
  expect(await lost).toMatch(/^NOT_FOUND/);
  const fork = await client.fork(`${own}2`, await lasting.snapshot(), { labels, ttlMs: 60_000 });
  expect((await fork.definition()).ttlMs).toBe(60_000);
  await fork.renew(1);
  await eventually(() => namesIn(client, labels)).toEqual([lasting.name]);

  const before = await lasting.definition();
  expect(Math.abs(before.expireTime - before.createTime - HOUR_MS)).toBeLessThan(60_000);
  await lasting.renew();
  const after = await lasting.definition();
  expect(after.ttlMs).toBe(HOUR_MS);
  expect(+after.expireTime).toBeGreaterThan(+before.expireTime);
  await lasting.renew(0);
  expect(await lasting.definition()).toMatchObject({ ttlMs: undefined, expireTime: undefined });
  for (const ttlMs of [-1, NaN, Infinity])
    expect(await outcomeOf(lasting.renew(ttlMs))).toMatch(/^INVALID_ARGUMENT: ttl_ms/);
});

test('the command line gives, renews and selects', async ({ cli, client, own, vssd }) => {
  const ttlOf = async (name) => (await client.drive(name).definition()).ttlMs;
  await cli(`create ${own} --ttl 90m --label test=${own}`);
  expect(await ttlOf(own)).toBe(1.5 * HOUR_MS);
  const input = `{version: 1, drives: [{name: ${own}, ttl: 2d, labels: {test: ${own}}}]}`;
  expect(await vssd(['apply', '-f', '-'], { input })).toMatchObject({ code: 0 });
  expect(await ttlOf(own)).toBe(48 * HOUR_MS);
  await cli(`renew --label test=${own} --ttl 1h`);
  expect(await ttlOf(own)).toBe(HOUR_MS);

  const names = await racks(client, own);
  const result = await cli(`set --label test=${own} --label rack=b temperature=50 --json`);
  expect(result).toEqual({ done: names.slice(2), failed: [] });
  expect(await temperaturesOf(client, names)).toEqual([35, 35, 50]);
});
