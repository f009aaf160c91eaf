import { Code, resolveAddresses } from '@vssd/client';
import { expect } from 'vitest';
import { test, uniqueName } from '../support/fixtures.js';
import { I2c } from '../support/i2c.js';
import { miCommand, range, show, withMic } from '../support/reference.js';
import { ASSERT, RELEASE, reset, setPower } from '../support/resets.js';

/** Drives on one SMBus, at 40 °C, 41 °C and so on, each with CTEMP set. */
async function backplaneOf(newDrive, ...settings) {
  const backplane = uniqueName();
  const drives = [];
  for (const each of settings) {
    drives.push(await newDrive({ backplane, ...each }));
    await drives.at(-1).set({ temperatureCelsius: 39 + drives.length });
  }
  return drives;
}

const behindMux = (muxChannel, more) => ({ muxChannel, ports: { smbus: { arp: false } }, ...more });

const temperatureAt = async ({ bmc }) => (await bmc.request(0, miCommand(0x01)))[10];
const polls = (drives) => Promise.all(drives.map((drive) => drive.endpoint('smbus/1').health()));
const flagsOf = async (drives) => (await polls(drives)).map(({ flags }) => flags.bits);

const LAYOUTS = [
  ['behind a mux', [behindMux(0), behindMux(1), behindMux(9)]],
  ['behind two muxes', [behindMux(0), behindMux(1), behindMux(0, { muxAddress: 0x70 })]],
  ['told apart by ARP', [{}, {}, {}]],
  ['on and behind a mux', [{}, { muxChannel: 0 }, { muxChannel: 0 }]],
  [
    'at addresses of their own',
    [0x20, 0x21, 0x22].map((address) => ({ ports: { smbus: { address, arp: false } } })),
  ],
];

test('E2: drives without ARP share a bus behind a mux, with a byte for each eight channels', async ({
  newDrive,
}) => {
  const [drive] = await backplaneOf(newDrive, behindMux(0), behindMux(1), behindMux(8));
  const i2c = await I2c.attach(drive);
  expect(await i2c.scan()).toBe('E8');
  await i2c.write('E8 00 01');
  expect(await temperatureAt(i2c)).toBe(42);
  await i2c.write('E8 02');
  expect(await i2c.read('E9', 2)).toBe('02 00');
  expect(await temperatureAt(i2c)).toBe(41);
  await i2c.write('E8 02 01');
  const answers = await i2c.bmc.exchange(0, miCommand(0x01));
  expect(answers.map((answer) => answer[10]).sort()).toEqual([41, 42]);
});

test('ARP finds every element of a shared bus, the lowest UDID first', async ({ newDrive }) => {
  const drives = await backplaneOf(newDrive, {}, {}, {});
  const i2c = await I2c.attach(drives[0]);
  const elements = await i2c.resolve(0x40, 0x42, 0x44, 0x50, 0x52, 0x54);
  const udids = elements.map(({ udid }) => show(udid));
  expect(udids).toEqual([...new Set(udids)].sort());
  expect(await i2c.scan()).toBe('40 42 44 50 52 54 C2 D4');

  for (const [index, drive] of drives.entries()) {
    const { route, eepromAddress } = (await drive.inspect()).ports[2];
    expect(route.contested).toBe(false);
    // The unique number pairs an EEPROM with its endpoints, so both come in the same order.
    expect(route.address - eepromAddress).toBe(8);
    i2c.bmc.target = route.address;
    expect(await temperatureAt(i2c)).toBe(40 + index);
  }
});

test("the client's ARP master gives every element an address of its own", async ({ newDrive }) => {
  const [drive] = await backplaneOf(newDrive, {}, {});
  const i2c = await I2c.attach(drive);
  const elements = await resolveAddresses(i2c.bmc.bus);
  expect(elements.map(({ type }) => type)).toEqual(['eeprom', 'eeprom', 'endpoints', 'endpoints']);
  expect(await i2c.scan()).toBe('3A 40 42 A6 C2 D4');
});

test.for(LAYOUTS)(
  'typed calls reach drives %s, also after a power cycle',
  async ([, layout], { newDrive }) => {
    const drives = await backplaneOf(newDrive, ...layout);
    for (let round = 0; round < 2; round++) {
      expect((await polls(drives)).map(({ temperatureCelsius }) => temperatureCelsius)).toEqual([
        40, 41, 42,
      ]);
      const states = await Promise.all(drives.map((drive) => drive.inspect()));
      expect(
        new Set(states.flatMap(({ endpoints }) => endpoints.slice(2).map(({ eid }) => eid))).size,
      ).toBe(6);
      for (const drive of drives.slice(1)) await reset(drive, 'power');
    }
  },
);

test.for(LAYOUTS)(
  'a typed clear reaches only its own drive among drives %s',
  async ([, layout], { newDrive }) => {
    const drives = await backplaneOf(newDrive, ...layout);
    await drives[1].endpoint('smbus/1').health({ clear: true });
    expect(await flagsOf(drives)).toEqual([0x0200, 0, 0x0200]);
  },
);

test.for(LAYOUTS)('the message level reaches drives %s', async ([, layout], { newDrive }) => {
  const drives = await backplaneOf(newDrive, ...layout);
  const controllers = await Promise.all(drives.map((drive) => drive.mctp('smbus')));
  for (let round = 0; round < 2; round++) {
    const answers = await Promise.all(
      controllers.map((each) => each.request(0, withMic(miCommand(0x01)))),
    );
    expect(answers.map((answer) => answer[10])).toEqual([40, 41, 42]);
    for (const drive of drives) await reset(drive, 'power');
  }
});

test('typed calls reach each drive of a full bay by ARP, all at once', async ({ newDrive }) => {
  const drives = await backplaneOf(newDrive, ...range(24).map(() => ({})));
  expect((await polls(drives)).map(({ temperatureCelsius }) => temperatureCelsius)).toEqual(
    range(24, 40),
  );
});

test("typed calls reach the slots of carriers behind the backplane's mux", async ({ newDrive }) => {
  const carrier = (muxChannel) => ({ profile: 'carrier', muxChannel, muxAddress: 0x70 });
  const drives = await backplaneOf(newDrive, carrier(0), carrier(1));
  await drives[1].set({ temperatureCelsius: 60 }, { subsystem: 1 });
  const slots = drives.flatMap((drive) =>
    ['0/smbus/1', '1/smbus/1'].map((name) => drive.endpoint(name)),
  );
  const healths = await Promise.all(slots.map((slot) => slot.health()));
  expect(healths.map(({ temperatureCelsius }) => temperatureCelsius)).toEqual([40, 40, 41, 60]);
});

test('drives that nothing can tell apart get an error that says what to do', async ({
  newDrive,
}) => {
  const plain = { ports: { smbus: { arp: false } } };
  const [drive] = await backplaneOf(newDrive, plain, plain);
  await expect(drive.endpoint().health()).rejects.toMatchObject({
    code: Code.FAILED_PRECONDITION,
    message: expect.stringContaining('muxChannel'),
  });
});

test('a drive that has no power, or is gone, leaves the bus to its neighbours', async ({
  newDrive,
}) => {
  const drives = await backplaneOf(newDrive, {}, {}, {});
  const i2c = await I2c.attach(drives[2]);
  await setPower(drives[0], 'off');
  await drives[1].delete();
  expect(await temperatureAt(i2c)).toBe(42);
  await expect(drives[0].endpoint().health()).rejects.toMatchObject({
    code: Code.FAILED_PRECONDITION,
  });
});

test('a low clock resets every drive that is connected, and the reset pin only its own', async ({
  newDrive,
}) => {
  const drives = await backplaneOf(
    newDrive,
    behindMux(0),
    behindMux(1),
    behindMux(2),
    behindMux(3),
  );
  const i2c = await I2c.attach(drives[0]);
  await i2c.write('E8 0B');
  await reset(drives[3], 'smbus_pin');
  expect(await flagsOf(drives)).toEqual([0x0200, 0x0200, 0x0200, 0]);

  await i2c.write('E8 03');
  await reset(drives[0], 'smbus');
  expect(await i2c.read('E9', 1)).toBe('03');
  expect(await flagsOf(drives)).toEqual([0, 0, 0x0200, 0]);
});

test('nothing works on a bus whose clock is held low, not even its mux', async ({ newDrive }) => {
  const drives = await backplaneOf(newDrive, behindMux(0), behindMux(1));
  const i2c = await I2c.attach(drives[0]);
  await i2c.write('E8 03');
  await reset(drives[0], 'smbus', { line: ASSERT });
  expect(await i2c.write('E8 01')).toBe(false);
  await reset(drives[0], 'smbus', { line: RELEASE });
  expect(await flagsOf(drives)).toEqual([0, 0]);
});

test('a clock that is held low behind the mux hangs the bus once its channel is selected', async ({
  newDrive,
}) => {
  const drives = await backplaneOf(newDrive, behindMux(0), behindMux(1));
  const i2c = await I2c.attach(drives[0]);
  await reset(drives[1], 'smbus', { line: ASSERT });
  await i2c.write('E8 01');
  expect(await temperatureAt(i2c)).toBe(40);
  await i2c.write('E8 03');
  expect(await i2c.scan()).toBe('');
  await reset(drives[1], 'smbus', { line: RELEASE });
  expect(await i2c.scan()).toBe('3A A6 D4 E8');
});

test('a drive that joins while the clock moves reads the same time as its neighbours', async ({
  newDrive,
}) => {
  const settings = { backplane: uniqueName(), clock: 'manual' };
  const drives = [await newDrive(settings)];
  for (let round = 1; round <= 8; round++) {
    const [joined] = await Promise.all([newDrive(settings), drives.at(-1).advance(1000)]);
    drives.push(joined);
    const states = await Promise.all(drives.map((drive) => drive.inspect()));
    expect(states.map(({ clockMs }) => clockMs)).toEqual(drives.map(() => round * 1000));
  }
});
