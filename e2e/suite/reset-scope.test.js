import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { I2c } from '../support/i2c.js';
import { miCommand, primitive, show } from '../support/reference.js';
import { reset } from '../support/resets.js';
import { inspectedSet, Responders } from '../support/responders.js';

/** A drive whose responders all have CTEMP set. */
async function warmed(newDrive, settings) {
  const drive = await newDrive(settings);
  const responders = await Responders.of(drive);
  await drive.set({ temperatureCelsius: 50 });
  return { drive, responders };
}

const SMBUS_CLEAN = { 'smbus/0': '0000', 'smbus/1': '0000' };

test('R1: an endpoint reset restores that endpoint, and its sibling notices nothing', async ({
  newDrive,
}) => {
  const { drive, responders } = await warmed(newDrive);
  const pair = [responders.named('smbus/0'), responders.named('smbus/1')];
  await pair[0].setMtu(200);
  await pair[0].setFrequencyCode(3);
  for (const { bmc, eid } of pair) {
    await bmc.request(eid, primitive(0x00));
    expect(await bmc.exchange(eid, miCommand(0x01))).toEqual([]);
  }

  await reset(drive, 'endpoint', { endpoint: 'smbus/0' });
  expect([await pair[0].state(), await pair[1].state()]).toEqual(['0000', '8003']);
  const [, held] = await pair[1].bmc.exchange(10, primitive(0x01));
  expect(show(held)).toBe('84 88 00 00 00 00 00 00 3C FF 32 00 00 02 00 00');
  expect([await pair[0].mtu(), await pair[0].frequencyCode()]).toEqual([64, 1]);
  expect([await pair[1].mtu(), await pair[1].frequencyCode()]).toEqual([200, 3]);
  expect(await responders.flags()).toEqual(responders.allWith('0200', { 'smbus/0': '0000' }));
});

test('R1: bit 14 of the Get State word outlasts an endpoint reset', async ({ drive }) => {
  await reset(drive, 'subsystem');
  const endpoint = (await Responders.of(drive)).named('smbus/1');
  await endpoint.bmc.request(10, primitive(0x00));
  expect(await endpoint.state()).toBe('C000');
  await reset(drive, 'endpoint', { endpoint: 'smbus/1' });
  expect(await endpoint.state()).toBe('4000');
});

test('R1: a command that cannot be aborted runs to its end, unanswered', async ({ newDrive }) => {
  const drive = await newDrive({ clock: 'manual', durations: { shutdownMs: 500 } });
  const endpoint = (await Responders.of(drive)).named('smbus/1');
  expect(show(await endpoint.bmc.request(10, miCommand(0x0c)))).toBe('84 88 00 00 01 00 05 00');
  await reset(drive, 'endpoint', { endpoint: 'smbus/1' });
  expect(await endpoint.state()).toBe('0000');

  await drive.advance(500);
  expect(await endpoint.state()).toBe('0000');
  expect((await endpoint.healthSet()).status).toEqual(['0029', '0029', '0029']);
});

test('a fault that is still there is flagged again after an endpoint reset', async ({
  newDrive,
}) => {
  const { drive, responders } = await warmed(newDrive);
  await drive.set({ fatal: true }, { controllerId: 1 });
  await reset(drive, 'endpoint', { endpoint: 'smbus/1' });
  expect(await responders.named('smbus/1').healthSet()).toEqual({
    composite: '0102',
    changed: ['0000', '0102', '0000'],
    status: ['0021', '0023', '0021'],
  });
});

test('R2: a subsystem reset resets every endpoint and the set of every controller', async ({
  newDrive,
}) => {
  const { drive, responders } = await warmed(newDrive);
  await drive.set({ enabled: false }, { controllerId: 2 });
  await reset(drive, 'subsystem');
  await responders.assign();
  for (const endpoint of responders.endpoints) {
    expect(await endpoint.state(), endpoint.name).toBe('4000');
    expect(await endpoint.healthSet(), endpoint.name).toEqual({
      composite: '0130',
      changed: ['0130', '0130', '0110'],
      status: ['0010', '0010', '0010'],
    });
  }
  await drive.set({ enabled: true });
  expect(await responders.flags()).toEqual(responders.allWith('0131'));
});

test('a subsystem reset that activates firmware sets FA in place of NSSRO', async ({ drive }) => {
  await reset(drive, 'subsystem');
  await drive.set({ enabled: true });
  // Firmware Commit: activate slot 1 at the next reset.
  expect((await drive.submit(0, { opcode: 0x10, cdw10: 0x11 })).status).toBe(0);
  await reset(drive, 'subsystem');
  for (const endpoint of (await Responders.of(drive)).endpoints) {
    expect(await endpoint.state(), endpoint.name).toBe('0000');
    expect(await endpoint.healthSet(), endpoint.name).toEqual({
      composite: '01A0',
      changed: ['01A0', '01A0', '01A0'],
      status: ['0080', '0080', '0080'],
    });
  }
});

test('a subsystem reset satisfies a drive that asked for one, and no lesser reset does', async ({
  drive,
}) => {
  await drive.set({ resetRequired: true });
  await reset(drive, 'controller', { controllerId: 0 });
  await reset(drive, 'smbus');
  expect((await drive.endpoint().health()).resetRequired).toBe(true);
  await reset(drive, 'subsystem');
  expect((await drive.endpoint().health()).resetRequired).toBe(false);
});

test('R3: a Controller Level Reset resets its in-band set, and the endpoints record it', async ({
  newDrive,
}) => {
  const { drive, responders } = await warmed(newDrive);
  await reset(drive, 'controller', { controllerId: 1 });
  for (const responder of responders.all.filter(({ name }) => name !== 'controller 1')) {
    expect(await responder.healthSet(), responder.name).toEqual({
      composite: '0321',
      changed: ['0200', '0321', '0200'],
      status: ['0021', '0000', '0021'],
    });
  }
  expect(inspectedSet((await drive.inspect()).controllers[1].health).changed).toEqual([
    '0000',
    '0120',
    '0000',
  ]);
  await drive.set({ enabled: true });
  expect(await responders.tunnels[1].flags()).toBe('0121');
});

test('R3: the endpoints go on serving a controller that has been reset', async ({ drive }) => {
  await reset(drive, 'controller', { controllerId: 1 });
  expect((await drive.endpoint('pcie1/0').identifyController(1)).data.readUInt16LE(78)).toBe(1);
});

test.for([
  [0, '0200'],
  [25, '0200'],
  [25.1, '0000'],
  [35, '0000'],
])(
  'R5: a clock that is low for %d ms leaves the flags at %s',
  async ([holdMs, flags], { newDrive }) => {
    const { drive, responders } = await warmed(newDrive);
    await reset(drive, 'smbus', { holdMs });
    expect(await responders.flags()).toEqual(
      responders.allWith('0200', { 'smbus/0': flags, 'smbus/1': flags }),
    );
  },
);

test('R5: addresses from ARP survive a clock-low reset', async ({ newDrive }) => {
  const { drive, responders } = await warmed(newDrive);
  const i2c = new I2c(responders.bmcs.smbus);
  await i2c.resolve(0x62, 0x60);
  await reset(drive, 'smbus');
  expect(await i2c.scan()).toBe('60 62 C2 D4');
  i2c.bmc.target = 0x30;
  expect(await responders.flags()).toEqual(responders.allWith('0200', SMBUS_CLEAN));
});

test('R6: the reset pin and a rising auxiliary rail each reset the SMBus', async ({ newDrive }) => {
  for (const kind of ['smbus_pin', 'aux_rail']) {
    const { drive, responders } = await warmed(newDrive);
    await reset(drive, kind);
    expect(await responders.flags(), kind).toEqual(responders.allWith('0200', SMBUS_CLEAN));
  }
});

test("R7: an SMBus Reset resets all of the port's endpoints and the EEPROM's pointer", async ({
  newDrive,
}) => {
  const { drive, responders } = await warmed(newDrive, { ports: { smbus: { endpoints: 4 } } });
  const i2c = new I2c(responders.bmcs.smbus);
  await i2c.write('A6 2E');
  await reset(drive, 'smbus');
  expect(await i2c.read('A7', 8)).toBe('01 00 00 00 01 0F 00 EF');
  const clean = { ...SMBUS_CLEAN, 'smbus/2': '0000', 'smbus/3': '0000' };
  expect(await responders.flags()).toEqual(responders.allWith('0200', clean));
});

test('R9: a Conventional Reset resets all endpoints of its port', async ({ newDrive }) => {
  const { drive, responders } = await warmed(newDrive, { ports: { pcie1: { endpoints: 3 } } });
  await reset(drive, 'pcie', { port: 'pcie1' });
  await responders.assign();
  const { endpoints } = responders;
  const clean = { 'pcie1/0': '0000', 'pcie1/1': '0000', 'pcie1/2': '0000' };
  expect(await responders.flags(endpoints)).toEqual(responders.allWith('0321', clean, endpoints));
});

test('R9: a Function Level Reset resets only the endpoint of its function', async ({
  newDrive,
}) => {
  const { drive, responders } = await warmed(newDrive, { ports: { pcie1: { endpoints: 3 } } });
  await reset(drive, 'function', { controllerId: 2 });
  const { endpoints } = responders;
  expect(await responders.flags(endpoints)).toEqual(
    responders.allWith('0321', { 'pcie1/1': '0000' }, endpoints),
  );
});

test('R9: a function without an endpoint takes none with it', async ({ newDrive }) => {
  const { drive, responders } = await warmed(newDrive);
  await reset(drive, 'function', { controllerId: 2 });
  const { endpoints } = responders;
  expect(await responders.flags(endpoints)).toEqual(responders.allWith('0321', {}, endpoints));
});
