import { PortKind, Power } from '@vssd/client';
import { describe, expect } from 'vitest';
import { Bmc } from '../support/bmc.js';
import { outcomeOf } from '../support/failures.js';
import { test as base, uniqueName } from '../support/fixtures.js';
import { HEALTH_POLL, hex, miCommand, range, show, withMic } from '../support/reference.js';
import { reset } from '../support/resets.js';
import { outline } from '../support/traces.js';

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

describe('finding the EID', () => {
  const POLL = [
    'to-drive smbus/1 subsystem-health-poll',
    'from-drive smbus/1 subsystem-health-poll',
  ];

  /** What some work adds to the drive's trace. */
  async function traceOf(drive, work) {
    const { length } = await drive.trace();
    await work();
    return outline((await drive.trace()).slice(length));
  }

  const poll = (drive, name = 'smbus/1') => traceOf(drive, () => drive.endpoint(name).health());

  /** Swaps the EIDs of smbus/0 and smbus/1, which are 9 and 10. */
  async function swapEids(bmc) {
    await bmc.control(0, '00 80 01 00 0A');
    await bmc.control(10, '00 80 08 00 01 09');
  }

  test('after the first call, a poll is one request and one response', async ({ drive }) => {
    for (const name of ['smbus/0', 'smbus/1', 'pcie0/0']) {
      await drive.endpoint(name).health();
      expect(await poll(drive, name)).toEqual([
        `to-drive ${name} subsystem-health-poll`,
        `from-drive ${name} subsystem-health-poll`,
      ]);
    }
  });

  test('behind a mux, only the write to the mux is added', async ({ newDrive }) => {
    const drive = await newDrive({ backplane: uniqueName(), muxChannel: 1 });
    await drive.endpoint('smbus/1').health();
    expect(await poll(drive)).toEqual(['to-drive smbus mux', ...POLL]);
  });

  test('a poll follows an endpoint whose EID went to another one', async ({ drive }) => {
    await drive.endpoint('smbus/1').health();
    await swapEids(await Bmc.attach(drive));
    expect(await eidsOf(drive)).toEqual([0, 0, 10, 9]);
    expect(await poll(drive)).toEqual(POLL);
  });

  test('a poll follows an EID that was forced on an endpoint', async ({ drive }) => {
    await drive.endpoint('smbus/1').health();
    await (await Bmc.attach(drive)).control(10, '00 80 01 01 40');
    expect(await eidsOf(drive)).toEqual([0, 0, 9, 0x40]);
    expect(await poll(drive)).toEqual(POLL);
  });

  test('a poll follows a restore that brings other EIDs', async ({ drive }) => {
    await drive.endpoint('smbus/1').health();
    const snapshot = await drive.snapshot();
    await swapEids(await Bmc.attach(drive));
    await drive.endpoint('smbus/1').health();
    await drive.restore(snapshot);
    expect(await poll(drive)).toEqual(POLL);
  });

  test.for([
    ['a power cycle', (drive) => reset(drive, 'power')],
    ['a swap', (drive) => drive.swap()],
    [
      'deletion and creation',
      async (drive, client) => {
        const definition = await drive.definition();
        await drive.delete();
        await client.api.fleet.createDrive({ drive: definition });
      },
    ],
  ])('EIDs are assigned again after %s', async ([, change], { drive, client }) => {
    await drive.endpoint('smbus/1').health();
    await change(drive, client);
    const lines = await poll(drive);
    expect(lines).toContain('to-drive smbus/0 set-endpoint-id');
    expect(lines.filter((line) => line.includes('poll'))).toEqual(POLL);
    expect(await drive.violations()).toEqual([]);
    expect(await poll(drive)).toEqual(POLL);
  });

  test('a neighbour that takes the same EIDs does not get the command', async ({ newDrive }) => {
    const backplane = uniqueName();
    const at = (address) => newDrive({ backplane, ports: { smbus: { address, arp: false } } });
    const [drive, neighbour] = [await at(0x20), await at(0x21)];
    await drive.endpoint('smbus/1').health();
    await (await neighbour.mctp('smbus')).request(0, hex('00 80 01 00 09'));
    await (await neighbour.mctp('smbus')).request(9, hex('00 80 08 00 01 0A'));
    expect(await eidsOf(neighbour)).toEqual(await eidsOf(drive));
    expect(await traceOf(neighbour, async () => expect(await poll(drive)).toEqual(POLL))).toEqual(
      [],
    );
  });

  test('a poll sees a renumbering that still waits on the bus', async ({ newDrive }) => {
    const drive = await newDrive({ clock: 'manual' });
    await drive.endpoint('smbus/1').health();
    const bmc = await Bmc.attach(drive);
    await drive.addFault({ action: 'hold-bus=10ms', times: 1 });
    // The bridge takes EID 10, which smbus/1 has, as soon as the bus is free.
    const renumbered = bmc.control(0, '00 80 01 00 0A');
    await expect.poll(async () => (await drive.faults())[0].hits).toBe(1);
    expect(await outcomeOf(drive.endpoint('smbus/1', 50).health())).toMatch(/^DEADLINE_EXCEEDED/);
    const lines = await traceOf(drive, async () => {
      const polled = drive.endpoint('smbus/1').health();
      // Meanwhile the call above gets as far as the bus.
      await drive.endpoint('pcie0/0').health();
      await drive.advance(10);
      await Promise.all([renumbered, polled]);
    });
    expect(lines.filter((line) => /smbus.*poll/.test(line))).toEqual(POLL);
  });

  test('a late response is not taken for that of the next call', async ({ newDrive }) => {
    const drive = await newDrive({ clock: 'manual' });
    await drive.endpoint().health();
    await drive.addFault({ action: 'hold-response', times: 1 });
    expect(await outcomeOf(drive.endpoint('smbus/0', 500).health())).toMatch(/^DEADLINE_EXCEEDED/);
    await drive.set({ temperatureCelsius: 50 });
    expect((await drive.endpoint().health()).temperatureCelsius).toBe(50);
  });
});
