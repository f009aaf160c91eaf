import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { decodeFru } from '../support/fru.js';
import { I2c } from '../support/i2c.js';
import { hex, miCommand, withMic, withPec } from '../support/reference.js';
import { reset } from '../support/resets.js';
import { Tunnel } from '../support/responders.js';

const OWN_ELEMENTS = 'A4 E8';

async function carrier(newDrive, settings) {
  const drive = await newDrive({ profile: 'carrier', ...settings });
  return { drive, i2c: await I2c.attach(drive, '0/smbus') };
}

/** The composite flags of both endpoints of both subsystems. */
async function flagsOf(i2c) {
  const flags = [];
  for (const channel of [0x01, 0x02]) {
    await i2c.write(0xe8, channel);
    await i2c.bmc.assign();
    flags.push(await i2c.bmc.flags(9), await i2c.bmc.flags(10));
  }
  return flags;
}

test('E1: a carrier has its own EEPROM at A4h, and its mux at E8h', async ({ newDrive }) => {
  const { i2c } = await carrier(newDrive);
  expect(await i2c.scan()).toBe(OWN_ELEMENTS);
  await i2c.write('E8 02');
  expect(await i2c.scan()).toBe('3A A4 A6 D4 E8');
});

test('E2: a mux separates the subsystems of a carrier, which share their addresses', async ({
  newDrive,
}) => {
  const { drive, i2c } = await carrier(newDrive);
  await drive.set({ temperatureCelsius: 50 }, { subsystem: 1 });
  expect(await flagsOf(i2c)).toEqual([0, 0, 0x0200, 0x0200]);

  const serials = [];
  for (const channel of [0x01, 0x02]) {
    await i2c.write(0xe8, channel);
    serials.push(decodeFru(hex(await i2c.read('A6 00', 256))).product.serial);
  }
  expect(serials).toEqual((await drive.inspect()).subsystems.map(({ serial }) => serial));
  expect(serials[0]).not.toBe(serials[1]);
});

test.for([2, 4])(
  "the carrier's VPD leads through the mux to each of %d connectors",
  async (carrierSlots, { newDrive }) => {
    const { i2c } = await carrier(newDrive, { carrierSlots });
    const { nvme, pciePorts, elements } = decodeFru(hex(await i2c.read('A4 00', 256)));
    expect([nvme, pciePorts]).toEqual([undefined, []]);
    const lanes = [
      '01 06 00 03 03 00',
      '01 06 04 07 04 00',
      '01 06 08 0B 05 00',
      '01 06 0C 0F 06 00',
    ];
    const channels = ['00 04 01 03', '00 04 01 04', '00 04 01 05', '00 04 01 06'];
    expect(elements).toMatchObject([
      { is: 'connector', ports: ['00 05 02 01 02', ...lanes.slice(0, carrierSlots)] },
      { is: 'mux', address: 0xe8, capabilities: 0xc2, channels: channels.slice(0, carrierSlots) },
      { is: 'fru', address: 0xa4, sizeBytes: 256 },
      ...Array(carrierSlots).fill({ is: 'expansion', ports: ['00 04 00 03'] }),
    ]);
  },
);

test('the mux reads back its selection, and ignores a write with a bad PEC', async ({
  newDrive,
}) => {
  const { i2c } = await carrier(newDrive);
  expect(await i2c.read('E9', 1)).toBe('00');
  await i2c.write(withPec('E8 02'));
  await i2c.write('E8 01 00');
  expect(await i2c.read('E9', 1)).toBe('02');
  // A selection takes effect at the STOP.
  expect(await i2c.read('E8 00', 1)).toBe('02');
  expect(await i2c.scan()).toBe(OWN_ELEMENTS);
});

test('with two channels connected, both subsystems take a write and answer a read', async ({
  newDrive,
}) => {
  const { i2c } = await carrier(newDrive, { vpd: { raw: 'FF' } });
  for (const [channel, byte] of [
    [0x01, 0x3c],
    [0x02, 0x0f],
  ]) {
    await i2c.write(0xe8, channel);
    await i2c.bmc.request(0, miCommand(0x06, 0, 1, hex(byte)));
  }
  await i2c.write('E8 03');
  expect(await i2c.read('A6 00', 1)).toBe('0C');
  expect(await i2c.bmc.exchange(0, miCommand(0x01))).toHaveLength(2);
});

test('a response finds nobody once its channel is deselected, and the endpoint pauses', async ({
  newDrive,
}) => {
  const { drive, i2c } = await carrier(newDrive, {
    clock: 'manual',
    durations: { shutdownMs: 50 },
  });
  await i2c.write('E8 01');
  await i2c.bmc.send(0, withMic(miCommand(0x0c)));
  await i2c.write('E8 02');
  await drive.advance(50);
  await i2c.write('E8 01');
  expect(i2c.bmc.take()).toEqual([]);
  expect((await drive.inspect()).endpoints.map(({ stateFlags }) => stateFlags)).toEqual([
    0x8000, 0, 0, 0,
  ]);
});

test('R7: an SMBus Reset disconnects the mux, and passes to each expansion connector', async ({
  newDrive,
}) => {
  for (const kind of ['smbus', 'smbus_pin']) {
    const { drive, i2c } = await carrier(newDrive);
    await drive.set({ temperatureCelsius: 50 });
    await i2c.write('E8 01');
    await i2c.write('A4 2E');
    await reset(drive, kind);
    expect([await i2c.read('E9', 1), await i2c.read('A5', 2)], kind).toEqual(['00', '01 00']);
    expect(await flagsOf(i2c), kind).toEqual([0, 0, 0, 0]);
    expect(await new Tunnel(drive, 0, 1).flags(), kind).toBe('0200');
  }
});

test('the Reset command resets one subsystem, and neither the other nor the mux', async ({
  newDrive,
}) => {
  const { drive, i2c } = await carrier(newDrive);
  await drive.set({ temperatureCelsius: 50 });
  await i2c.write('E8 01');
  await i2c.bmc.exchange(0, miCommand(0x07));
  expect(await i2c.read('E9', 1)).toBe('01');
  expect(await flagsOf(i2c)).toEqual([0x0130, 0x0130, 0x0200, 0x0200]);
});

test("the carrier's own elements do not wait for a subsystem that is starting", async ({
  newDrive,
}) => {
  const { drive, i2c } = await carrier(newDrive, { timing: 'realistic', clock: 'manual' });
  await reset(drive, 'subsystem', { subsystem: 0 });
  expect(await i2c.scan()).toBe(OWN_ELEMENTS);
  await i2c.write('E8 02');
  expect(await i2c.write('3A')).toBe(true);
  await reset(drive, 'power');
  expect(await i2c.scan()).toBe('');
});

test('typed calls set the mux themselves, and give each endpoint an EID of its own', async ({
  newDrive,
}) => {
  const { drive } = await carrier(newDrive);
  await drive.set({ temperatureCelsius: 50 }, { subsystem: 1 });
  const names = ['0/smbus/0', '1/smbus/0', '0/smbus/1', '1/smbus/1'];
  const polls = await Promise.all(names.map((name) => drive.endpoint(name).health()));
  expect(polls.map(({ temperatureCelsius }) => temperatureCelsius)).toEqual([35, 50, 35, 50]);
  expect((await drive.inspect()).endpoints.map(({ eid }) => eid).sort((a, b) => a - b)).toEqual([
    9, 10, 11, 12,
  ]);
});
