import { PortKind, Power } from '@vssd/client';
import { describe, expect } from 'vitest';
import { Bmc } from '../support/bmc.js';
import { outcomeOf } from '../support/failures.js';
import { test as base } from '../support/fixtures.js';
import { HEALTH_POLL, hex, miCommand, range, show, withMic } from '../support/reference.js';

const test = base.extend({
  /** `call('readVpd', { length })` is a typed call to smbus/1 of `drive`. */
  async call({ client, drive }, use) {
    await use((method, request, endpoint = 'smbus/1') =>
      client.api.management[method]({ target: { drive: drive.name, endpoint }, ...request }),
    );
  },
});

const eidsOf = async (drive) => (await drive.inspect()).endpoints.map(({ eid }) => eid);

describe('decoded results', () => {
  test('the health polls and ClearFlags', async ({ drive }) => {
    const endpoint = drive.endpoint('smbus/1');
    await drive.set({
      temperatureCelsius: -5,
      sparePercent: 3,
      lifeUsedPercent: 9,
      resetRequired: true,
    });
    await drive.set({ linkUp: false }, { port: 'pcie1' });
    await drive.set({ fatal: true }, { controllerId: 0 });
    await endpoint.clearFlags('spare', 'PDLU');
    expect(await endpoint.health({ clear: true })).toMatchObject({
      status: 0x28,
      driveFunctional: true,
      resetRequired: true,
      port0LinkActive: true,
      port1LinkActive: false,
      criticalWarning: 0x01,
      temperatureCelsius: -5,
      temperatureCode: 0xfb,
      lifeUsedPercent: 9,
      flags: { names: expect.not.arrayContaining(['SPARE', 'PDLU']) },
    });
    expect((await endpoint.health()).flags).toEqual({ bits: 0, names: [] });

    const [first] = await endpoint.controllerHealth({ changed: ['CSTS'], clear: true });
    expect(first).toEqual({
      controllerId: 0,
      status: 0x23,
      temperatureKelvin: 268,
      lifeUsedPercent: 9,
      sparePercent: 3,
      criticalWarning: 0x01,
      changedFlags: { bits: 0x1f02, names: ['CFS', 'CSTS', 'CTEMP', 'PDLU', 'SPARE', 'CWARN'] },
    });
    const ids = async (options) =>
      (await endpoint.controllerHealth(options)).map(({ controllerId }) => controllerId);
    expect([
      await ids({ changed: ['CTEMP'] }),
      await ids(),
      await ids({ startControllerId: 2 }),
    ]).toEqual([[1, 2], [0, 1, 2], [2]]);
  });

  test('the data structures', async ({ call }) => {
    expect(await call('getSubsystemInformation')).toEqual({
      portCount: 3,
      version: '2.1',
      enhancedStatusReporting: true,
      controllerIds: [0, 1, 2],
    });
    const common = { bufferBytes: 8192, autoPause: true };
    expect(await call('getPortInformation')).toMatchObject({
      ...common,
      kind: PortKind.PORT_KIND_SMBUS,
      maxMtu: 250,
      maxFrequencyKhz: 1000,
    });
    expect(await call('getPortInformation', { portId: 0 })).toMatchObject({
      ...common,
      kind: PortKind.PORT_KIND_PCIE,
      maxMtu: 512,
      maxFrequencyKhz: 0,
    });
    const { data, ...controller } = await call('getControllerInformation', { controllerId: 2 });
    expect(controller).toEqual({
      portId: 1,
      routingId: 0x0301,
      vendorId: 0x1234,
      deviceId: 0x5678,
    });
    expect(data).toHaveLength(32);
  });

  test('the configuration of a port', async ({ call }) => {
    await call('setPortConfiguration', { mtu: 128, frequencyKhz: 400 });
    await call('setPortConfiguration', { portId: 0, mtu: 256 });
    expect(await call('getPortConfiguration', {}, 'smbus/0')).toEqual({
      mtu: 128,
      frequencyKhz: 400,
    });
    expect(await call('getPortConfiguration', {}, 'pcie0/0')).toEqual({
      mtu: 256,
      frequencyKhz: 0,
    });
    expect((await call('identifyController')).data).toHaveLength(4096);
  });

  test('Identify and the SMART log', async ({ call, drive }) => {
    const { serial } = (await drive.inspect()).subsystems[0];
    expect(await call('identifyController')).toMatchObject({
      vendorId: 0x1234,
      model: 'VSSD-DP-3840',
      firmware: '1.0.0',
      serial,
    });
    const { sizeBlocks, blockBytes } = await call('identifyNamespace', { nsid: 1 });
    expect(sizeBlocks * blockBytes).toBe(3_840_755_982_336 / 2);
    expect(await call('identifyNamespace', { nsid: 2 })).toMatchObject({
      sizeBlocks: 0,
      blockBytes: 0,
    });
    await drive.set(
      { temperatureCelsius: 72, sparePercent: 40, lifeUsedPercent: 2 },
      { controllerId: 1 },
    );
    expect(await call('getSmartLog', { controllerId: 1 })).toMatchObject({
      criticalWarning: 0x02,
      temperatureCelsius: 72,
      sparePercent: 40,
      lifeUsedPercent: 2,
      powerCycles: 1,
    });
  });

  test('a port that is inactive is of no kind', async ({ call, drive }) => {
    await drive.addFault({ action: 'patch=8:00', command: 'read-data-structure' });
    expect((await call('getPortInformation')).kind).toBe(PortKind.PORT_KIND_UNSPECIFIED);
  });

  test('a namespace may use a format beyond the first 16', async ({ call, drive }) => {
    // NLBAF and FLBAS choose format 17, and LBADS of that one is 13. The data starts at byte 20.
    for (const action of [`patch=${20 + 25}:1121`, `patch=${20 + 128 + 17 * 4 + 2}:0D`])
      await drive.addFault({ action, command: 'identify' });
    expect((await call('identifyNamespace', { nsid: 1 })).blockBytes).toBe(8192);
  });

  test('the VPD', async ({ call }) => {
    await call('writeVpd', { offset: 201, data: hex('AA BB') });
    expect(show((await call('readVpd', { offset: 201, length: 2 }, 'pcie0/0')).data)).toBe('AA BB');
  });

  test('any Admin command, whose NVMe error does not fail the call', async ({ drive }) => {
    const list = await drive.endpoint().admin(0, { opcode: 0x06, cdw10: 0x13, readLength: 8 });
    expect([list.status, show(list.data)]).toEqual([0, '03 00 00 00 01 00 02 00']);
    const refused = await drive.endpoint().admin(0, { opcode: 0x06, cdw10: 0x7f, readLength: 8 });
    expect(refused.status).toBe(0x4002);
  });

  test('any message, with or without help with its integrity check', async ({ client, drive }) => {
    const send = async (body) =>
      show(
        (
          await client.api.messages.sendMessage({
            target: { drive: drive.name, endpoint: 'smbus/1' },
            body,
          })
        ).body,
      );
    expect(await send(hex('00 80 02'))).toBe('00 00 02 00 0A 00 00');
    expect(await send(withMic(miCommand(0x04, 0x02)))).toBe('84 88 00 00 00 00 00 00 24 55 77 22');
    expect(show(await drive.endpoint().send(miCommand(0x04, 0x7f)))).toBe(
      '84 88 00 00 04 00 08 00',
    );
    expect(await outcomeOf(send(HEALTH_POLL))).toMatch(/^FAILED_PRECONDITION: .*bad-mic/);
  });
});

describe('failures', () => {
  test('what the drive refuses becomes a status', async ({ call, drive }) => {
    expect(await outcomeOf(call('setPortConfiguration', { mtu: 251 }))).toMatch(
      /^INVALID_ARGUMENT: .* at byte 12, bit 0/,
    );
    expect(await outcomeOf(call('getSmartLog', { controllerId: 3 }))).toMatch(
      /^INVALID_ARGUMENT: .* at byte 6, bit 0 \(controller id\)/,
    );
    expect(await outcomeOf(call('runAdminCommand', { command: { opcode: 0x0c } }))).toMatch(
      /^FAILED_PRECONDITION: .* 03h/,
    );
    expect(await outcomeOf(call('identifyNamespace', { nsid: 0 }))).toMatch(
      /^FAILED_PRECONDITION: .* NVMe status 400Bh/,
    );
    await drive.set({ power: Power.POWER_OFF });
    expect(await outcomeOf(call('pollSubsystemHealth'))).toMatch(
      /^FAILED_PRECONDITION: the port does not answer: .*power/,
    );
  });

  test('silence gives DEADLINE_EXCEEDED, and the next call works', async ({ drive }) => {
    const autoPause = miCommand(0x01, 0, 0, '', { flags: 0x02 });
    expect(await outcomeOf(drive.endpoint('smbus/0', 50).send(autoPause))).toMatch(
      /^DEADLINE_EXCEEDED/,
    );
    expect((await drive.endpoint('smbus/0').health()).temperatureCelsius).toBe(35);
  });

  test('a call that waits ends when its drive is deleted', async ({ drive }) => {
    const waiting = outcomeOf(
      drive.endpoint('smbus/0', 600_000).send(miCommand(0x01, 0, 0, '', { flags: 0x02 })),
    );
    await expect
      .poll(async () => (await drive.inspect()).endpoints[2].stateFlags, { timeout: 30_000 })
      .toBe(0x8000);
    await drive.delete();
    expect(await waiting).toMatch(/^NOT_FOUND/);
  });
});

describe('EIDs', () => {
  test('they are assigned where there are none, on the port that is asked', async ({ drive }) => {
    expect(await eidsOf(drive)).toEqual([0, 0, 0, 0]);
    await drive.endpoint('smbus/1').health();
    expect(await eidsOf(drive)).toEqual([0, 0, 9, 10]);
  });

  test('those of a bus owner are kept, and its controller sees none of the traffic', async ({
    drive,
  }) => {
    const bmc = await Bmc.attach(drive);
    await bmc.control(0, '00 80 01 00 30');
    await drive.endpoint('smbus/1').health();
    expect(await eidsOf(drive)).toEqual([0, 0, 0x30, 0x31]);
    await bmc.control(0, '00 80 08 00 01 50');
    await drive.set({ temperatureCelsius: 40 });
    await drive.endpoint('smbus/1').health({ clear: true });
    expect([await bmc.flags(0x30), await bmc.flags(0x50)]).toEqual([0x200, 0]);
  });

  test('an endpoint that a small pool leaves out says so', async ({ newBmc }) => {
    const bmc = await newBmc({ ports: { smbus: { endpoints: 3 } } });
    await bmc.control(9, '00 80 08 00 01 0A');
    expect(await outcomeOf(bmc.drive.endpoint('smbus/2').health())).toMatch(
      /^FAILED_PRECONDITION: .*too small a pool/,
    );
  });

  test.for(['shared', 'separate'])(
    'many first calls at once find their own endpoints behind a %s bridge',
    async (bridge, { newDrive }) => {
      const port = { endpoints: 4, bridge };
      const drive = await newDrive({ ports: { smbus: port, pcie0: port } });
      await drive.set({ temperatureCelsius: 40 });
      const names = (await drive.definition()).endpoints;
      const polls = (name) =>
        Promise.all(
          range(4).map(async () => (await drive.endpoint(name).health({ clear: true })).flags.bits),
        );
      const results = await Promise.all(names.map(polls));
      expect(results.map((flags) => flags.sort())).toEqual(names.map(() => [0, 0, 0, 0x200]));
    },
  );
});
