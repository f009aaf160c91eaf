import { Code } from '@vssd/client';
import { expect } from 'vitest';
import { Bmc } from '../support/bmc.js';
import { test, uniqueName } from '../support/fixtures.js';
import { hex, miCommand, packets, primitive, show, withMic } from '../support/reference.js';
import { ASSERT, powerCycles, RELEASE, reset, resetOf } from '../support/resets.js';
import { Responders } from '../support/responders.js';

async function batch(client, request) {
  const progress = [];
  for await (const each of client.api.device.batchResetDrives(request)) progress.push(each);
  return progress;
}

test('the Reset command gets no response, and what follows it meets the reset drive', async ({
  drive,
}) => {
  const bmc = await (await Bmc.attach(drive)).assign();
  const frames = [miCommand(0x07), primitive(0x03)].map((body, index) =>
    bmc.frame(packets(withMic(body), { to: index === 0 ? 10 : 0 })[0]),
  );
  await Promise.all(frames.map((frame) => bmc.bus.transfer(frame)));
  expect(bmc.responses().map((response) => show(response))).toEqual(['84 80 00 00 00 45 00 40']);
  expect(await bmc.control(10, '00 80 02')).toBeUndefined();
});

test('each Reset command resets again', async ({ drive }) => {
  const bmc = await Bmc.attach(drive);
  for (let round = 0; round < 3; round++) {
    expect(await bmc.exchange(0, miCommand(0x07))).toEqual([]);
    expect(await bmc.flags(0, { clear: true })).toBe(round === 0 ? 0x0130 : 0x0110);
  }
});

test('a Reset command that is refused resets nothing', async ({ drive, newDrive }) => {
  const bmc = await Bmc.attach(drive);
  expect(show(await bmc.request(0, miCommand(0x07, 0x01000000)))).toBe('84 88 00 00 04 00 0B 00');
  expect(await bmc.flags(0)).toBe(0);
  const without = await Bmc.attach(await newDrive({ optionalCommands: { reset: false } }));
  expect(show(await without.request(0, miCommand(0x07)))).toBe('84 88 00 00 03 00 00 00');
  expect(await without.flags(0)).toBe(0);
});

test('the resets of one drive run in the order of their requests', async ({ drive }) => {
  // Each pair of these ends differently the other way round.
  await Promise.all([
    reset(drive, 'pcie', { port: 'pcie0', line: ASSERT }),
    reset(drive, 'pcie', { port: 'pcie1', line: RELEASE }),
    reset(drive, 'power'),
    reset(drive, 'subsystem'),
    reset(drive, 'pcie', { port: 'pcie0', line: RELEASE }),
    reset(drive, 'pcie', { port: 'pcie1', line: ASSERT }),
    reset(drive, 'endpoint', { endpoint: 'smbus/1' }),
  ]);
  expect((await drive.inspect()).ports.map(({ inReset }) => inReset)).toEqual([false, true, false]);
  const bmc = await (await Bmc.attach(drive)).assign();
  expect([await bmc.flags(9), await bmc.flags(10)]).toEqual([0x0110, 0]);
});

test('resets that are asked for at once each happen once', async ({ drive }) => {
  const before = await powerCycles(drive);
  await Promise.all(Array.from({ length: 20 }, () => reset(drive, 'power')));
  expect(await powerCycles(drive)).toBe(before + 20);
});

test('no client ever sees a half-reset drive', async ({ drive }) => {
  const responders = await Responders.of(drive);
  const bmc = responders.bmcs.smbus;
  // The EID is the bridge service's and the flags are the subsystem's. One response carries both.
  async function onTheBus() {
    await bmc.send(0, withMic(miCommand(0x01)));
    const [packet] = bmc.packets();
    return `EID ${packet[2]}, CTEMP ${Boolean(packet.readUInt16LE(16) & 0x0200)}`;
  }
  async function inspected() {
    const { endpoints } = await drive.inspect();
    const each = endpoints.map(
      ({ eid, health }) =>
        `EID ${eid && 9}, CTEMP ${health.subsystem.flags.names.includes('CTEMP')}`,
    );
    return [...new Set(each)].join(' and ');
  }

  for (let round = 0; round < 10; round++) {
    await responders.assign();
    await drive.set({ temperatureCelsius: 40 + round });
    let done = false;
    const watch = async (look) => {
      const seen = [await look()];
      while (!done) seen.push(await look());
      return [...new Set([...seen, await look()])];
    };
    const looks = [await onTheBus(), await inspected()];
    const watchers = [watch(onTheBus), watch(inspected)];
    await reset(drive, 'subsystem');
    done = true;
    for (const [index, seen] of (await Promise.all(watchers)).entries()) {
      expect([...new Set([looks[index], ...seen])]).toEqual([
        'EID 9, CTEMP true',
        'EID 0, CTEMP false',
      ]);
    }
  }
});

test('a message that a reset cuts in two is not carried out', async ({ drive }) => {
  const bmc = await Bmc.attach(drive);
  const [first, last] = packets(withMic(miCommand(0x06, 0, 64, Buffer.alloc(64, 0xee))), { to: 0 });
  await bmc.frames(bmc.frame(first));
  await reset(drive, 'smbus');
  expect((await bmc.bus.transfer(bmc.frame(last))).discardReason).toMatch(/^no-start-packet/);
  expect(show((await bmc.bus.transfer(hex('A6 00'), 2)).data)).toBe('01 00');
});

test('a batch reports each drive as it finishes, and goes on after a failure', async ({
  client,
  newDrive,
}) => {
  const drives = await Promise.all(Array.from({ length: 5 }, () => newDrive()));
  const withoutSmbus = await newDrive({ profile: 'single-port' });
  for (const drive of drives) await drive.set({ temperatureCelsius: 50 });
  const names = [withoutSmbus.name, 'no-such-drive', ...drives.map(({ name }) => name)];

  const progress = await batch(client, { drives: names, reset: resetOf('smbus') });
  expect(progress.map(({ finished, total }) => [finished, total])).toEqual(
    names.map((_, index) => [index + 1, 7]),
  );
  expect(
    Object.fromEntries(progress.map(({ drive, failure }) => [drive, failure?.code ?? Code.OK])),
  ).toEqual({
    ...Object.fromEntries(names.map((name) => [name, Code.OK])),
    [withoutSmbus.name]: Code.FAILED_PRECONDITION,
    'no-such-drive': Code.NOT_FOUND,
  });
  for (const drive of drives) expect((await drive.endpoint().health()).flags.bits).toBe(0);
  expect(await batch(client, { drives: [], reset: resetOf('smbus') })).toEqual([]);
});

test('a retry with the same request id does not reset again', async ({ client, drive }) => {
  const before = await powerCycles(drive);
  const request = { drive: drive.name, reset: resetOf('power'), requestId: uniqueName() };
  await Promise.all([request, request].map((each) => client.api.device.resetDrive(each)));
  await client.api.device.resetDrive(request);
  expect(await powerCycles(drive)).toBe(before + 1);

  await expect(
    client.api.device.resetDrive({ ...request, reset: resetOf('smbus') }),
  ).rejects.toMatchObject({
    code: Code.INVALID_ARGUMENT,
    message: expect.stringContaining('request_id'),
  });
});

test('a batch that is retried resets only the drives that it had not reached', async ({
  client,
  newDrive,
}) => {
  const drives = [await newDrive(), await newDrive()];
  const before = await powerCycles(drives[0]);
  const request = { reset: resetOf('power'), requestId: uniqueName() };
  await batch(client, { ...request, drives: [drives[0].name] });
  // Resets without an id must not push that one out of the drive's memory.
  for (let round = 0; round < 12; round++) await reset(drives[0], 'smbus');
  await batch(client, { ...request, drives: drives.map(({ name }) => name) });
  expect(await Promise.all(drives.map(powerCycles))).toEqual([before + 1, before + 1]);
});

test('the id of one batch cannot stand for another kind of reset', async ({ client, drive }) => {
  const request = { drives: [drive.name], requestId: uniqueName() };
  await batch(client, { ...request, reset: resetOf('smbus') });
  const [{ failure }] = await batch(client, { ...request, reset: resetOf('power') });
  expect(failure).toEqual({
    code: Code.INVALID_ARGUMENT,
    message: expect.stringContaining('request_id'),
  });
});

test('deleting a drive ends the calls that wait for its resets', async ({ drive }) => {
  const resets = Promise.allSettled(Array.from({ length: 30 }, () => reset(drive, 'power')));
  await drive.delete();
  for (const { reason } of await resets)
    expect([undefined, Code.NOT_FOUND]).toContain(reason?.code);
});

test.for([
  [{ kind: 0 }, 'reset.kind'],
  [{ kind: 99 }, 'reset.kind'],
  [resetOf('pcie'), 'reset.port'],
  [resetOf('pcie', { port: 'smbus' }), 'reset.port'],
  [resetOf('pcie', { port: 'pcie7' }), 'reset.port'],
  [resetOf('function'), 'reset.controller_id'],
  [resetOf('controller', { controllerId: 3 }), 'reset.controller_id'],
  [resetOf('endpoint', { endpoint: 'smbus/2' }), 'reset.endpoint'],
  [resetOf('subsystem', { subsystem: 1 }), 'reset.subsystem'],
  [resetOf('power', { line: ASSERT }), 'reset.line'],
  [resetOf('smbus', { holdMs: -1 }), 'reset.hold_ms'],
  [resetOf('smbus', { holdMs: NaN }), 'reset.hold_ms'],
  [resetOf('smbus', { holdMs: 30, line: ASSERT }), 'reset.hold_ms'],
])('the reset %j is refused, naming %s', async ([bad, field], { drive }) => {
  await drive.set({ temperatureCelsius: 50 });
  const before = await drive.inspect();
  await expect(drive.reset(bad)).rejects.toThrow(field);
  expect(await drive.inspect()).toEqual(before);
});
