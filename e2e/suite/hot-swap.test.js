import { Power } from '@vssd/client';
import { expect } from 'vitest';
import { POLL, test } from '../support/bench.js';
import { Bmc } from '../support/bmc.js';
import { outcomeOf } from '../support/failures.js';
import { uniqueName } from '../support/fixtures.js';
import { adminCommand, hex, miCommand } from '../support/reference.js';

const GET_EID = '00 80 02';
const UNASSIGNED_BRIDGE = '00 00 02 00 00 10 00';
const uuidAt = (bmc) => bmc.control(0, '00 80 03');
const probe = (bmc) => bmc.bus.transfer(hex('A6'));

test('a pulled drive NACKs, and comes back as the same drive, just powered on', async ({
  bench,
}) => {
  const { drive, bmc } = bench;
  const uuid = await uuidAt(bmc);
  await drive.set({ present: false });
  expect(await probe(bmc)).toMatchObject({
    acknowledged: false,
    discardReason: 'nack: the bay is empty',
  });
  expect(await drive.inspect()).toMatchObject({ absent: true, power: Power.POWER_OFF });

  await drive.set({ present: true });
  expect(await drive.inspect()).toMatchObject({ absent: false, power: Power.POWER_ON });
  expect(await bmc.control(0, GET_EID)).toBe(UNASSIGNED_BRIDGE);
  expect(await uuidAt(bmc)).toBe(uuid);
});

test('power belongs to the bay', async ({ bench: { drive, bmc } }) => {
  await drive.set({ present: false });
  await drive.set({ power: Power.POWER_AUX });
  expect((await probe(bmc)).acknowledged).toBe(false);
  await drive.set({ present: true });
  expect((await probe(bmc)).acknowledged).toBe(true);
  expect(await drive.inspect()).toMatchObject({ absent: false, power: Power.POWER_AUX });
});

test('pulling a drive stops its response between two packets', async ({ newDrive }) => {
  const drive = await newDrive({ clock: 'manual', timing: 'realistic' });
  const bmc = await Bmc.attach(drive);
  await bmc.exchange(0, adminCommand(0x06, { cdw: [1], length: 4096 }));
  await drive.advance(50);
  await bmc.bus.accept();
  expect(bmc.take().length).toBeGreaterThan(0);
  await drive.set({ present: false });
  await drive.set({ present: true });
  await drive.advance(5000);
  await bmc.bus.accept();
  expect(bmc.take()).toEqual([]);
});

test('a swap leaves the controller with a new drive at the old address, and spares the neighbour', async ({
  newBench,
  newDrive,
  vssd,
}) => {
  const backplane = uniqueName();
  const neighbour = await newDrive({
    backplane,
    clock: 'manual',
    ports: { smbus: { address: 0x30, eeprom: false } },
  });
  const bench = await newBench({ backplane });
  const { drive, bmc } = bench;
  const host = await Bmc.attach(drive, 'pcie0');
  await drive.set({ lifeUsedPercent: 80 });
  await bench.ask(miCommand(0x06, 0, 1, '55'));
  await neighbour.endpoint().health();
  const [first, untouched] = [await uuidAt(bmc), await neighbour.inspect()];

  expect((await vssd(['swap', drive.name])).stdout).toMatch(/serial VS\w+, UUID /);
  const second = await uuidAt(bmc);
  expect(await bench.send(POLL)).toEqual([]);
  await bmc.assign();
  // No wear, no flag, and the first byte of a factory VPD.
  expect(await bench.ask(POLL)).toBe('84 88 00 00 00 00 00 00 3C FF 23 00 00 00 00 00');
  expect(await bench.ask(miCommand(0x05, 0, 1))).toBe('84 88 00 00 00 00 00 00 01');
  await host.send(0, '00 C0 02', { tag: 6 });
  expect(host.messages(), 'Discovery Notify').toEqual([hex('00 80 0D')]);
  expect(await neighbour.inspect()).toEqual(untouched);

  await drive.swap();
  expect(new Set([first, second, await uuidAt(bmc)]).size).toBe(3);
});

test('a swap keeps the fault rules', async ({ bench, client }) => {
  await client.api.faults.createFaultRule({
    drive: bench.drive.name,
    rule: { action: 'status=7' },
  });
  await bench.drive.swap();
  await bench.bmc.assign();
  expect(await bench.ask(POLL)).toBe('84 88 00 00 07 00 00 00');
});

test('a watch tells of changes in every service, and ends with the drive', async ({
  drive,
  client,
}) => {
  const bmc = await Bmc.attach(drive);
  const stream = drive.watch()[Symbol.asyncIterator]();
  const until = async (condition) => {
    for (;;) if (condition((await stream.next()).value)) return;
  };
  expect((await stream.next()).value.state.endpoints.map(({ eid }) => eid)).toEqual([0, 0, 0, 0]);

  await drive.set({ sparePercent: 50 });
  await until(({ state }) => state.controllers[0].sparePercent === 50);
  await bmc.assign();
  await until(({ state }) => state.endpoints[3].eid === 10);
  await bmc.send(9, '84 08 00 00 00 00 00 00');
  await until(({ violations }) => violations[0]?.kind === 'bad-mic');
  await client.api.faults.createFaultRule({
    drive: drive.name,
    rule: { action: 'nack', times: 1 },
  });
  await probe(bmc);
  await until(({ rules }) => rules[0]?.spent);

  const ending = outcomeOf(until(() => false));
  await drive.delete();
  expect(await ending).toMatch(/^NOT_FOUND/);
});

test('waitFor returns once its condition holds, and gives up after its time', async ({ drive }) => {
  const hot = drive.waitFor(({ state }) => state.controllers[0].temperatureCelsius === 80);
  await drive.set({ temperatureCelsius: 80 });
  expect((await hot).state.endpoints[0].health.subsystem.flags.names).toEqual(['CTEMP', 'CWARN']);
  expect(await outcomeOf(drive.waitFor(() => false, { timeoutMs: 50 }))).toMatch(
    /^DEADLINE_EXCEEDED/,
  );
});
