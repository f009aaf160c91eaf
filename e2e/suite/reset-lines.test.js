import { Code, Power } from '@vssd/client';
import { expect } from 'vitest';
import { Bmc } from '../support/bmc.js';
import { test } from '../support/fixtures.js';
import { I2c } from '../support/i2c.js';
import { adminCommand, hex, miCommand, packets, show, withMic } from '../support/reference.js';
import { ASSERT, powerCycles, RELEASE, reset, setPower } from '../support/resets.js';
import { Responders } from '../support/responders.js';

const GET_EID = '00 80 02';
const ELEMENTS = '3A A6 C2 D4';
const REALISTIC = { timing: 'realistic', clock: 'manual' };

/** Sends Get Endpoint ID, and returns the result of the transfer. */
const knock = (bmc) => bmc.bus.transfer(bmc.frame(packets(hex(GET_EID), { to: 0 })[0]));

/** Moves the clock, and returns the messages that have arrived by then. */
async function after(ms, drive, bmc) {
  await drive.advance(ms);
  await bmc.caughtUp();
  return bmc.messages().map((message) => show(message));
}

test('R8: a response in progress stops at an SMBus Reset, and never goes on', async ({
  newDrive,
}) => {
  const drive = await newDrive(REALISTIC);
  const bmc = await Bmc.attach(drive);
  await bmc.send(0, withMic(adminCommand(0x06, { cdw: [1], length: 4096 })));
  await drive.advance(50);
  await bmc.caughtUp();
  // A frame of 73 bytes takes 6.6 ms at 100 kHz, and this response has 65.
  const before = bmc.take().length;
  expect(before).toBeGreaterThan(3);
  expect(before).toBeLessThan(8);

  await reset(drive, 'smbus_pin', { line: ASSERT });
  await drive.advance(2000);
  await reset(drive, 'smbus_pin', { line: RELEASE });
  await drive.advance(2000);
  await bmc.caughtUp();
  expect(bmc.take()).toEqual([]);
  await knock(bmc);
  expect(await after(10, drive, bmc)).toEqual(['00 00 02 00 00 10 00']);
});

test('R8: the port is silent for as long as the reset is asserted', async ({ drive }) => {
  const responders = await Responders.of(drive);
  const i2c = new I2c(responders.bmcs.smbus);
  for (const kind of ['smbus', 'smbus_pin']) {
    await reset(drive, kind, { line: ASSERT });
    expect(await i2c.scan(), kind).toBe('');
    expect(await knock(i2c.bmc)).toMatchObject({
      acknowledged: false,
      discardReason: expect.stringContaining('held'),
    });
    expect((await drive.inspect()).ports.map(({ inReset }) => inReset)).toEqual([
      false,
      false,
      true,
    ]);
    expect(await responders.named('pcie0/0').state()).toBe('0000');
    await reset(drive, kind, { line: RELEASE });
    expect(await i2c.scan(), kind).toBe(ELEMENTS);
  }
});

test('the SMBus stays in reset until both of its lines are released', async ({ drive }) => {
  const i2c = await I2c.attach(drive);
  await reset(drive, 'smbus', { line: ASSERT });
  await reset(drive, 'smbus_pin', { line: ASSERT });
  await reset(drive, 'smbus', { line: RELEASE });
  expect(await i2c.write('3A')).toBe(false);
  await reset(drive, 'power');
  expect(await i2c.write('3A')).toBe(false);
  await reset(drive, 'smbus_pin', { line: RELEASE });
  expect(await i2c.write('3A')).toBe(true);
});

test('an endpoint records nothing while it is held in reset', async ({ drive }) => {
  const responders = await Responders.of(drive);
  await reset(drive, 'smbus_pin', { line: ASSERT });
  await drive.set({ temperatureCelsius: 50 });
  await reset(drive, 'smbus_pin', { line: RELEASE });
  expect(await responders.flags()).toEqual(
    responders.allWith('0200', { 'smbus/0': '0000', 'smbus/1': '0000' }),
  );
});

test('releasing a line that is not asserted resets nothing', async ({ drive }) => {
  const responders = await Responders.of(drive);
  await drive.set({ temperatureCelsius: 50 });
  await reset(drive, 'smbus', { line: RELEASE });
  await reset(drive, 'smbus_pin', { line: RELEASE });
  await reset(drive, 'pcie', { port: 'pcie0', line: RELEASE });
  expect(await responders.flags()).toEqual(responders.allWith('0200'));
});

test('a PCIe port that is held in reset is dead, and the other ports say so', async ({ drive }) => {
  const responders = await Responders.of(drive);
  const smbusEndpoint = responders.named('smbus/0');
  await reset(drive, 'pcie', { port: 'pcie1', line: ASSERT });
  expect((await knock(responders.bmcs.pcie1)).acknowledged).toBe(false);
  expect((await smbusEndpoint.subsystemHealth())[0]).toBe(0x38);
  expect((await drive.endpoint('pcie0/0').identifyController(2)).model).toBe('VSSD-DP-3840');
  await expect(drive.set({ enabled: true }, { controllerId: 1 })).rejects.toMatchObject({
    code: Code.FAILED_PRECONDITION,
    message: 'pcie1 is held in reset',
  });

  await reset(drive, 'pcie', { port: 'pcie1', line: RELEASE });
  expect((await smbusEndpoint.subsystemHealth())[0]).toBe(0x3c);
  expect((await smbusEndpoint.healthSet()).status).toEqual(['0021', '0000', '0000']);
  expect((await knock(responders.bmcs.pcie1)).acknowledged).toBe(true);
});

test('R10: a port answers within a second of the release of its reset', async ({ newDrive }) => {
  for (const [port, kind, details] of [
    ['smbus', 'smbus_pin', {}],
    ['pcie0', 'pcie', { port: 'pcie0' }],
  ]) {
    const drive = await newDrive(REALISTIC);
    const bmc = await Bmc.attach(drive, port);
    await reset(drive, kind, { ...details, line: ASSERT });
    await drive.advance(5000);
    await reset(drive, kind, { ...details, line: RELEASE });
    await drive.advance(999);
    expect(await knock(bmc), port).toMatchObject({
      acknowledged: false,
      discardReason: expect.stringContaining('powering up'),
    });

    await after(1, drive, bmc);
    await bmc.send(0, withMic(miCommand(0x01)));
    expect(await after(10, drive, bmc), port).toEqual([
      show(withMic('84 88 00 00 00 00 00 00 3C FF 23 00 00 00 00 00')),
    ]);
  }
});

test('R10: with instant timing there is no wait', async ({ drive }) => {
  const bmc = await Bmc.attach(drive);
  await reset(drive, 'smbus');
  expect(await bmc.control(0, GET_EID)).toBe('00 00 02 00 00 10 00');
});

test('the power-up time is a setting, and one port does not wait for another', async ({
  newDrive,
}) => {
  const drive = await newDrive({ ...REALISTIC, durations: { powerUpMs: 300 } });
  const [i2c, pcie] = [await I2c.attach(drive), await Bmc.attach(drive, 'pcie0')];
  await reset(drive, 'smbus');
  expect((await knock(pcie)).acknowledged).toBe(true);
  await drive.advance(299);
  expect(await i2c.write('A6')).toBe(false);
  await drive.advance(1);
  expect(await i2c.write('A6')).toBe(true);
});

test('without power nothing answers', async ({ drive }) => {
  const [i2c, pcie] = [await I2c.attach(drive), await Bmc.attach(drive, 'pcie0')];
  await setPower(drive, 'off');
  expect(await i2c.scan()).toBe('');
  expect(await knock(pcie)).toMatchObject({
    acknowledged: false,
    discardReason: expect.stringContaining('no power'),
  });
  await reset(drive, 'aux_rail');
  await reset(drive, 'subsystem');
  expect((await drive.inspect()).power).toBe(Power.POWER_OFF);
  expect(await i2c.write('3A')).toBe(false);
  await reset(drive, 'power');
  expect(await i2c.scan()).toBe(ELEMENTS);
});

test('on auxiliary power the SMBus goes on, and records the loss of the controllers', async ({
  drive,
}) => {
  const responders = await Responders.of(drive);
  const endpoint = responders.named('smbus/1');
  await endpoint.setMtu(128);
  await setPower(drive, 'aux');
  expect(show(await endpoint.subsystemHealth())).toBe('30 FF 23 00 21 01 00 00');
  expect(await endpoint.mtu()).toBe(128);
  expect(show(await endpoint.data(0x05, 0, 8))).toBe('01 00 00 00 01 0F 00 EF');
  expect((await knock(responders.bmcs.pcie0)).acknowledged).toBe(false);
});

test('a drive whose endpoints need main power still serves its EEPROM without it', async ({
  newDrive,
}) => {
  const drive = await newDrive({ ports: { smbus: { auxiliaryPower: false } } });
  const i2c = await I2c.attach(drive);
  await setPower(drive, 'off');
  await setPower(drive, 'aux');
  expect(await i2c.read('A6 00', 8)).toBe('01 00 00 00 01 0F 00 EF');
  expect(await knock(i2c.bmc)).toMatchObject({
    acknowledged: false,
    discardReason: 'nack: the endpoints need main power',
  });
  await setPower(drive, 'on');
  expect(await i2c.scan()).toBe(ELEMENTS);
});

test('on auxiliary power alone, a dip of that rail is a power-on', async ({ drive }) => {
  const i2c = await I2c.attach(drive);
  await setPower(drive, 'aux');
  await i2c.resolve(0x62, 0x60);
  await reset(drive, 'aux_rail');
  expect(await i2c.scan()).toBe(ELEMENTS);
  expect((await drive.inspect()).power).toBe(Power.POWER_AUX);
});

test('the return of main power leaves the SMBus no dead time', async ({ newDrive }) => {
  const drive = await newDrive(REALISTIC);
  const [i2c, pcie] = [await I2c.attach(drive), await Bmc.attach(drive, 'pcie0')];
  await setPower(drive, 'aux');
  await setPower(drive, 'on');
  expect(await i2c.write('3A')).toBe(true);
  expect((await knock(pcie)).acknowledged).toBe(false);
});

test('only the arrival of main power counts as a power cycle', async ({ drive }) => {
  const before = await powerCycles(drive);
  await setPower(drive, 'on');
  await reset(drive, 'subsystem');
  await reset(drive, 'aux_rail');
  expect(await powerCycles(drive)).toBe(before);
  for (const state of ['off', 'aux', 'on', 'aux', 'on']) await setPower(drive, state);
  await reset(drive, 'power');
  expect(await powerCycles(drive)).toBe(before + 3);
});

test('a link that goes down carries nothing, and resets nothing', async ({ drive }) => {
  const responders = await Responders.of(drive);
  await drive.set({ temperatureCelsius: 50, linkUp: false }, { port: 'pcie0' });
  expect((await knock(responders.bmcs.pcie0)).acknowledged).toBe(false);
  expect((await responders.named('pcie1/0').subsystemHealth())[0]).toBe(0x34);
  await drive.set({ linkUp: true });
  await responders.assign();
  expect(await responders.flags()).toEqual(responders.allWith('0200'));
});
