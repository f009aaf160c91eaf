import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { I2c } from '../support/i2c.js';
import { hex, miCommand, show, withPec } from '../support/reference.js';

const GET_EID = '3A 0F 08 21 01 00 08 C8 00 80 02 56';

test('E1: the elements answer at their default addresses, and nothing else does', async ({
  drive,
}) => {
  const i2c = await I2c.attach(drive);
  expect(await i2c.scan()).toBe('3A A6 C2 D4');
  expect(await i2c.bmc.frames(GET_EID)).toEqual([
    '20 0F 0C 3B 01 08 00 C0 00 00 02 00 00 10 00 55',
  ]);
  // A scan is no broken packet.
  expect((await drive.inspect()).endpoints.map(({ stateFlags }) => stateFlags)).toEqual([
    0, 0, 0, 0,
  ]);
});

test.for([
  [{ arp: false }, '3A A6 D4'],
  [{ eeprom: false }, '3A C2 D4'],
  [{ basicManagement: false }, '3A A6 C2'],
  [{ endpoints: 0 }, 'A6 C2 D4'],
  [{ address: 0x20 }, '40 A6 C2 D4'],
])('E1: a port with %j answers at %s', async ([smbus, addresses], { newDrive }) => {
  expect(await (await I2c.attach(await newDrive({ ports: { smbus } }))).scan()).toBe(addresses);
});

test('a frame with a bad PEC is acknowledged, and then dropped', async ({ drive }) => {
  const { bmc } = await I2c.attach(drive);
  const result = await bmc.bus.exchange(hex(GET_EID.replace(/56$/, '57')));
  expect(result).toMatchObject({
    acknowledged: true,
    discardReason: expect.stringMatching(/^bad-pec/),
    frames: [],
  });
});

test('E3: the UDID carries the ids of the subsystem, and interface 0034h or 0035h', async ({
  newDrive,
}) => {
  const identity = {
    vendorId: 0xabcd,
    deviceId: 0x0102,
    subsystemVendorId: 0x0304,
    subsystemDeviceId: 0x0506,
  };
  for (const [settings, start] of [
    [{ ports: { smbus: { maxFrequencyKhz: 400 } } }, '81 08 12 34 56 78 00 34 12 34 00 01'],
    [{ identity }, '81 08 AB CD 01 02 00 35 03 04 05 06'],
  ]) {
    const elements = await (await I2c.attach(await newDrive(settings))).resolve();
    expect(elements.map(({ udid }) => show(udid.subarray(0, 12)))).toEqual([start, start]);
    expect(elements.map(({ udid, address }) => [udid[12] >> 6, address])).toEqual([
      [0, 0xa7],
      [2, 0x3b],
    ]);
    const [eeprom, endpoints] = elements.map(({ udid }) => udid.readUInt32BE(12) & 0x3fffffff);
    expect(endpoints, 'the unique number').toBe(eeprom);
  }
});

test('Assign Address moves the endpoints together, and Reset Device brings them back', async ({
  newDrive,
}) => {
  const i2c = await I2c.attach(await newDrive({ ports: { smbus: { eeprom: false } } }));
  await i2c.bmc.assign();
  expect(await i2c.write('C2 01 C0')).toBe(true);
  const { udid } = await i2c.nextUdid();
  expect(await i2c.assignAddress(udid, 0x31)).toBe(true);
  expect(await i2c.nextUdid()).toBeUndefined();
  expect(await i2c.read('C2 31', 19)).toBe(show(withPec('C2 31 C3 11', udid, '31').subarray(3)));
  expect(await i2c.read('C2 3B', 19)).toBe('nack');
  expect(await i2c.scan()).toBe('30 C2 D4');
  expect(await i2c.bmc.frames(withPec('30 0F 08 21 01 0A 08 C8 00 80 02'))).toEqual([
    show(withPec('20 0F 0C 31 01 08 0A C0 00 00 02 00 0A 00 00')),
  ]);

  expect(await i2c.write('C2 30 57')).toBe(true);
  expect(await i2c.scan()).toBe('3A C2 D4');
  expect((await i2c.nextUdid()).address).toBe(0x3b);
});

test('Prepare to ARP keeps addresses, a directed reset restores one, and the general reset all', async ({
  drive,
}) => {
  const i2c = await I2c.attach(drive);
  await i2c.resolve(0x62, 0x30);
  expect((await i2c.resolve()).map(({ address }) => address)).toEqual([0x63, 0x31]);
  await i2c.write('C2 30 57');
  expect(await i2c.scan()).toBe('3A 62 C2 D4');
  expect(await i2c.write('C2 02 C9')).toBe(true);
  expect(await i2c.scan()).toBe('3A A6 C2 D4');
});

test('an ARP command that is damaged, or for another UDID, is NACKed and changes nothing', async ({
  drive,
}) => {
  const i2c = await I2c.attach(drive);
  const [{ udid }] = await i2c.resolve(0x62, 0x30);
  const assign = withPec('C2 04 11', udid, '41');
  for (const bad of [
    hex(assign.subarray(0, -1), assign.at(-1) ^ 1),
    assign.subarray(0, -1),
    withPec('C2 04 10', udid, '41'),
    withPec('C2 04 11', Buffer.alloc(16), '41'),
    hex('C2 01 C1'),
    hex('C2 02'),
    withPec('C2 00'),
  ]) {
    expect(await i2c.write(bad), show(bad)).toBe(false);
  }
  expect(await i2c.scan()).toBe('30 62 C2 D4');
  expect(await i2c.nextUdid()).toBeUndefined();
});

test('Port Information gives the current addresses on every port', async ({ drive }) => {
  const addresses = async () => {
    const { data } = await drive.submit(0, {
      opcode: 0x1e,
      cdw10: 0x0804,
      cdw12: 0x01020000,
      readLength: 32,
    });
    const outOfBand = await drive.endpoint('pcie0/0').send(miCommand(0x00, 0x01020000));
    expect(show(outOfBand.subarray(8))).toBe(show(data));
    return show(data[8], data[10]);
  };
  const i2c = await I2c.attach(drive);
  expect(await addresses()).toBe('A6 3A');
  await i2c.resolve(0x62, 0x30);
  expect(await addresses()).toBe('62 30');
  await i2c.write('C2 02 C9');
  expect(await addresses()).toBe('A6 3A');
});
