import { Client, Code } from '@vssd/client';
import { expect } from 'vitest';
import { Bmc } from '../support/bmc.js';
import { outcomeOf } from '../support/failures.js';
import { test, until } from '../support/gateway.js';
import { HEALTH_POLL } from '../support/reference.js';

const HOUR = 3_600_000;

test('a lease keeps others out at every level, until it ends', async ({
  physical,
  address,
  drive: virtual,
  onTestFinished,
}) => {
  const { drive: mine, gateway, restart } = await physical({ via: 'serial' });
  const other = new Client({ address });
  onTestFinished(() => other.close());
  const theirs = other.drive(mine.name);
  const [ours, early] = [await Bmc.attach(mine), await Bmc.attach(theirs)];
  const detached = new Promise((resolve) => early.bus.onLost(resolve));

  await mine.acquire(HOUR, 'ci job 7');
  expect((await detached).code).toBe(Code.ABORTED);
  await gateway.stop();
  await restart();
  for (const call of [
    () => early.request(9, HEALTH_POLL),
    () => theirs.mctp('smbus'),
    () => theirs.endpoint().health(),
    () => theirs.submit(0, { opcode: 0x06 }),
    () => theirs.addFault('drop-response'),
    () => theirs.clearFaults(),
    () => theirs.acquire(1000),
    () => theirs.release(),
  ]) {
    expect(await outcomeOf(call())).toMatch(
      /^FAILED_PRECONDITION: \w+ is leased to "ci job 7" until 2/,
    );
  }
  expect((await theirs.definition()).physical.lease.holder).toBe('ci job 7');
  expect(await theirs.trace()).not.toEqual([]);

  expect((await ours.request(9, HEALTH_POLL))[4]).toBe(0);
  await (await mine.mctp('smbus')).owner.discover();
  await mine.endpoint().health();
  await mine.addFault('drop-response');

  const expired = new Promise((resolve) => ours.bus.onLost(resolve));
  await mine.acquire(1);
  expect((await expired).message).toMatch(/its lease has expired/);
  await until(mine, ({ lease }) => !lease);
  expect(await theirs.faults()).toEqual([]);
  expect((await early.request(9, HEALTH_POLL))[4]).toBe(0);

  for (const durationMs of [0, NaN, 25 * HOUR])
    expect(await outcomeOf(mine.acquire(durationMs))).toMatch(/^INVALID_ARGUMENT: duration_ms/);
  expect(await outcomeOf(virtual.acquire(HOUR))).toMatch(/^FAILED_PRECONDITION: .* is virtual/);
});

test('the command line takes a drive and gives it back', async ({ physical, vssd, cli }) => {
  const { name } = (await physical({ via: 'serial' })).drive;
  const [, VSSD_LEASE] = /^# .* is leased to "me".*\nexport VSSD_LEASE=([\w-]+)\n$/.exec(
    await cli(`lease take ${name} --for 1h --holder me`),
  );
  expect(await vssd(['health', name])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/leased to "me"/),
  });
  expect(await vssd(['health', name], { env: { VSSD_LEASE } })).toMatchObject({ code: 0 });
  expect(await cli('list')).toMatch(new RegExp(`^${name} +physical, online, leased`, 'm'));
  expect((await vssd(['lease', 'release', name])).code).toBe(1);
  expect(await cli(`lease release ${name} --force`)).toBe(`${name} is free\n`);
  expect((await cli(`show ${name} --json`)).physical).not.toHaveProperty('lease');
});
