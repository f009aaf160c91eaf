// Every kind of reset against every piece of state. The expectations are written from NVMe-MI 2.1
// and docs/resets.md; nothing here reads the product's own table.
import { Code } from '@vssd/client';
import { describe, expect } from 'vitest';
import { sync } from '../support/events.js';
import { test } from '../support/fixtures.js';
import { I2c } from '../support/i2c.js';
import {
  adminCommand,
  hex,
  miCommand,
  packets,
  primitive,
  show,
  withMic,
} from '../support/reference.js';
import { ASSERT, RELEASE, reset, setPower } from '../support/resets.js';
import { inspectedSet, Responders, word } from '../support/responders.js';

const SMBUS = ['smbus/0', 'smbus/1'];
const PCIE1 = ['pcie1/0', 'pcie1/1'];
const CONTROLLERS = [0, 1, 2];
const EVERYTHING = {
  endpoints: ['pcie0/0', ...PCIE1, ...SMBUS],
  controllers: CONTROLLERS,
  eidsLost: ['pcie0', 'pcie1', 'smbus'],
  arpLost: true,
  pointerLost: true,
};
const POWER_ON = { ...EVERYTHING, subsystem: 'power' };
const SUBSYSTEM = { ...EVERYTHING, subsystem: 'other' };
const SMBUS_RESET = { endpoints: SMBUS, pointerLost: true };

const api =
  (kind, details) =>
  ({ drive }) =>
    reset(drive, kind, details);
const held =
  (kind, details) =>
  async ({ drive }) => {
    for (const line of [ASSERT, RELEASE]) await reset(drive, kind, { ...details, line });
  };
const powerVia =
  (state) =>
  async ({ drive }) => {
    for (const each of [state, 'on']) await setPower(drive, each);
  };

async function outOfBandCommand({ responders }) {
  const { bmc, eid } = responders.named('smbus/1');
  expect(await bmc.exchange(eid, miCommand(0x07))).toEqual([]);
}

async function inBandCommand({ responders }) {
  await expect(responders.tunnels[1].command(0x07)).rejects.toMatchObject({ code: Code.ABORTED });
}

const disable = ({ client, drive }) =>
  client.api.host.disableController({ controller: { drive: drive.name, controllerId: 1 } });

const RESETS = [
  ['a power cycle', api('power'), POWER_ON],
  ['power off, then on', powerVia('off'), POWER_ON],
  ['auxiliary power, then main power', powerVia('aux'), POWER_ON],
  ['a subsystem reset', api('subsystem'), SUBSYSTEM],
  ['the Reset command', outOfBandCommand, SUBSYSTEM],
  ['the Reset command in band', inBandCommand, SUBSYSTEM],
  [
    'a Conventional Reset of pcie0',
    api('pcie', { port: 'pcie0' }),
    { endpoints: ['pcie0/0'], controllers: [0], eidsLost: ['pcie0'] },
  ],
  [
    'PERST# of pcie1, held and released',
    held('pcie', { port: 'pcie1' }),
    { endpoints: PCIE1, controllers: [1, 2], eidsLost: ['pcie1'] },
  ],
  [
    "an FLR of a port's only function",
    api('function', { controllerId: 0 }),
    { endpoints: ['pcie0/0'], controllers: [0], eidsLost: ['pcie0'] },
  ],
  [
    "an FLR of the bridge's function",
    api('function', { controllerId: 1 }),
    { endpoints: ['pcie1/0'], controllers: [1] },
  ],
  [
    'an FLR of a second function',
    api('function', { controllerId: 2 }),
    { endpoints: ['pcie1/1'], controllers: [2] },
  ],
  ['a Controller Level Reset', api('controller', { controllerId: 2 }), { controllers: [2] }],
  ['CC.EN cleared', disable, { controllers: [1] }],
  ['the SMBus clock held low', api('smbus'), SMBUS_RESET],
  ['the SMBus clock low for too short a time', api('smbus', { holdMs: 25 }), {}],
  ['the SMBus reset pin, held and released', held('smbus_pin'), SMBUS_RESET],
  ['a rising auxiliary rail', api('aux_rail'), SMBUS_RESET],
  [
    'a reset of smbus/0 alone',
    api('endpoint', { endpoint: 'smbus/0' }),
    { endpoints: ['smbus/0'] },
  ],
  [
    'a reset of smbus/1 alone',
    api('endpoint', { endpoint: 'smbus/1' }),
    { endpoints: ['smbus/1'] },
  ],
  [
    'a reset of pcie0/0 alone',
    api('endpoint', { endpoint: 'pcie0/0' }),
    { endpoints: ['pcie0/0'] },
  ],
];

const MOVED = { eeprom: 0x62, endpoints: 0x60 };
const WRITTEN = 'DE AD BE EF';
const SPARE_VPD_OFFSET = 252;
/** NAC, FA, CSTS, CTEMP, PDLU, SPARE and TCIDA. */
const DIRTY_FLAGS = 0x2fc0;
/** TCIDA, which no reset clears. */
const LASTING = { flags: 0x2000, status: 0x0100 };
/** NAC and FA in the status word. */
const LATCHED = 0x00c0;
const TEMPERATURE_EVENT = 0x06;
const METADATA = '01 00 01 00 02 00 4F 53';

const page = (start) => Buffer.concat([hex(start)], 4096);

async function asHost(drive, controllerId, command) {
  expect((await drive.submit(controllerId, command)).status).toBe(0);
}

/** Raises every flag that needs no change to a controller's registers. */
async function dirtyHealth(drive) {
  await drive.set({
    temperatureCelsius: 50,
    sparePercent: 80,
    lifeUsedPercent: 7,
    telemetryAvailable: true,
  });
  // Detach the namespace from every controller, and activate the firmware of slot 1 at once.
  await asHost(drive, 0, {
    opcode: 0x15,
    nsid: 1,
    cdw10: 1,
    data: page('03 00 00 00 01 00 02 00'),
  });
  await asHost(drive, 0, { opcode: 0x10, cdw10: 0x19 });
}

async function dirtyEndpoint(endpoint) {
  const { bmc, eid } = endpoint;
  await endpoint.data(0x0b, 0, 4, WRITTEN);
  // That response stays in slot 0 for Replay. Then: a bad MIC, half a command in slot 1, and Pause.
  await bmc.send(eid, hex(miCommand(0x01, 0, 0, '', { slot: 1 }), '00 00 00 00'));
  const long = withMic(miCommand(0x0b, 0, 200, Buffer.alloc(200), { slot: 1 }));
  await bmc.frames(bmc.frame(packets(long, { to: eid, tag: 5, mtu: 128 })[0]));
  await bmc.request(eid, primitive(0x00));
}

async function dirty({ drive, responders, i2c }) {
  for (const responder of responders.all) {
    await responder.controllers({ clear: true });
    await responder.flags({ clear: true });
  }
  for (const { bmc, eid } of responders.endpoints)
    await bmc.request(eid, sync([TEMPERATURE_EVENT]));
  await dirtyHealth(drive);
  // Nobody acknowledges the event messages, which sets ATF.
  await drive.advance(6000);
  await responders.assign();
  for (const id of CONTROLLERS)
    await asHost(drive, id, { opcode: 0x09, cdw10: 0x7e, data: page(METADATA) });

  const first = responders.named('smbus/0');
  await first.data(0x06, SPARE_VPD_OFFSET, 4, WRITTEN);
  await first.setFrequencyCode(2);
  for (const endpoint of responders.endpoints) await endpoint.setMtu(128);
  for (const endpoint of responders.endpoints) await dirtyEndpoint(endpoint);
  await i2c.resolve(MOVED.eeprom, MOVED.endpoints);
  i2c.bmc.target = MOVED.endpoints >> 1;
  await i2c.write(MOVED.eeprom, SPARE_VPD_OFFSET);
}

async function observeEndpoint(endpoint) {
  const state = await endpoint.state(1);
  const [, ...replayed] = await endpoint.bmc.exchange(endpoint.eid, primitive(0x04));
  return {
    state,
    replayed: replayed.map((message) => show(message)),
    mtu: await endpoint.mtu(),
    frequencyCode: SMBUS.includes(endpoint.name) ? await endpoint.frequencyCode() : undefined,
    buffer: show(await endpoint.data(0x0a, 0, 4)),
    eventEnabled: (await endpoint.data(0x04, 0x04)).includes(hex(3, TEMPERATURE_EVENT, 0x80)),
    readings: show((await endpoint.subsystemHealth()).subarray(0, 4)),
    health: await endpoint.healthSet(),
  };
}

async function observe({ drive, responders, i2c }) {
  const { controllers } = await drive.inspect();
  const seen = { addresses: await i2c.scan() };
  const moved = await i2c.write(MOVED.endpoints);
  i2c.bmc.target = moved ? MOVED.endpoints >> 1 : undefined;
  seen.atPointer = await i2c.read(moved ? MOVED.eeprom | 1 : 0xa7, 4);
  for (const [port, bmc] of Object.entries(responders.bmcs)) {
    await bmc.caughtUp();
    bmc.take();
    seen[`EID of ${port}`] = hex(await bmc.control(0, '00 80 02'))[4];
    if (seen[`EID of ${port}`] === 0) await bmc.assign();
  }
  for (const endpoint of responders.endpoints)
    seen[endpoint.name] = await observeEndpoint(endpoint);
  for (const [id, tunnel] of responders.tunnels.entries()) {
    const { enabled, health } = controllers[id];
    const metadata = await responders.bmcs.smbus.request(
      9,
      adminCommand(0x0a, { controller: id, cdw: [0x7e], length: 8 }),
    );
    seen[tunnel.name] = {
      enabled,
      metadata: show(metadata.subarray(16)),
      health: enabled ? await tunnel.healthSet() : inspectedSet(health),
    };
  }
  seen.vpd = show(await responders.named('smbus/0').data(0x05, SPARE_VPD_OFFSET, 4));
  seen.vpdWritesLeft = (await drive.endpoint('smbus/0').identifyController()).data[254] & 0x7f;
  return seen;
}

function expected(
  { endpoints = [], controllers = [], eidsLost = [], subsystem, arpLost, pointerLost },
  resetEarlier,
) {
  const occurred = subsystem ? subsystem === 'other' : resetEarlier;
  const healthOf = (latched, flagsOf) => {
    const changed = CONTROLLERS.map((id) => flagsOf(id) | LASTING.flags);
    const live = (id) => (controllers.includes(id) ? 0 : 0x21) | (occurred ? 0x10 : 0);
    return {
      composite: word(changed.reduce((all, flags) => all | flags)),
      changed: changed.map(word),
      status: CONTROLLERS.map((id) => word(live(id) | latched | LASTING.status)),
    };
  };
  const kept = healthOf(LATCHED, (id) => DIRTY_FLAGS | (controllers.includes(id) ? 0x0121 : 0));
  const fresh = (owner) =>
    healthOf(0, (id) => (subsystem === 'other' ? 0x0130 : !subsystem && id === owner ? 0x0120 : 0));

  const all = {
    addresses: arpLost ? '3A A6 C2 D4' : '60 62 C2 D4',
    atPointer: pointerLost ? '01 00 00 00' : WRITTEN,
    vpd: WRITTEN,
    vpdWritesLeft: 99,
  };
  for (const port of EVERYTHING.eidsLost) all[`EID of ${port}`] = eidsLost.includes(port) ? 0 : 9;
  for (const name of EVERYTHING.endpoints) {
    const wasReset = endpoints.includes(name);
    all[name] = {
      state: word((wasReset ? 0 : 0x8011) | (occurred ? 0x4000 : 0)),
      replayed: wasReset ? [] : ['84 88 00 00 00 00 00 00'],
      mtu: wasReset ? 64 : 128,
      frequencyCode: SMBUS.includes(name) ? (wasReset ? 1 : 2) : undefined,
      buffer: wasReset ? '00 00 00 00' : WRITTEN,
      eventEnabled: !wasReset,
      readings: wasReset ? '3C FF 32 07' : 'BC FF 32 07',
      health: wasReset ? fresh() : kept,
    };
  }
  for (const id of CONTROLLERS) {
    const wasReset = controllers.includes(id);
    all[`controller ${id}`] = {
      enabled: !wasReset,
      metadata: show('00 00 00 00', wasReset ? Buffer.alloc(8) : METADATA),
      health: wasReset ? fresh(id) : kept,
    };
  }
  return all;
}

// What records a subsystem reset can be seen to rise only on a new drive, and to last only on the other.
describe.for([
  ['on a new drive', false],
  ['after an earlier subsystem reset', true],
])('%s', ([, resetEarlier]) => {
  test.for(RESETS)(
    'R4: %s resets its share of the state and no more',
    async ([, trigger, effect], { client, newDrive }) => {
      const drive = await newDrive({ clock: 'manual', ports: { pcie1: { endpoints: 2 } } });
      if (resetEarlier) {
        await reset(drive, 'subsystem');
        await drive.set({ enabled: true });
      }
      const responders = await Responders.of(drive);
      const bench = { client, drive, responders, i2c: new I2c(responders.bmcs.smbus) };
      await dirty(bench);
      await trigger(bench);
      expect(await observe(bench)).toEqual(expected(effect, resetEarlier));
    },
  );
});
