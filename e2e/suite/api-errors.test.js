import { expect } from 'vitest';
import { outcomeOf, outcomeWith } from '../support/failures.js';
import { test } from '../support/fixtures.js';
import { range } from '../support/reference.js';

const named = (drive) => ({ drive: { name: 'never', ...drive } });
const nested = (depth) => (depth === 0 ? 1 : { a: nested(depth - 1) });
const bytes = (length) => Buffer.alloc(length);

/** The message must start with the field. */
const naming = (field) =>
  new RegExp(`^INVALID_ARGUMENT: ${field.replace(/[.[\]]/g, '\\$&')}\\S*: \\S`);

test('the fleet service names the field that is wrong', async ({
  client: { api },
  drive: { name },
}) => {
  for (const [method, request, field] of [
    ['createDrive', {}, 'drive'],
    ...['', '-a', 'a b', 'a{b}', 'a/b', 'a\n', 'é', 'a'.repeat(64)].map((bad) => [
      'createDrive',
      named({ name: bad }),
      'drive.name',
    ]),
    ['createDrive', named({ profile: 'constructor' }), 'drive.profile'],
    ['createDrive', named({ settings: { port: {} } }), 'drive.settings.port'],
    [
      'createDrive',
      named({ settings: { ports: { smbus: { endpoints: 17 } } } }),
      'drive.settings.ports.smbus.endpoints',
    ],
    [
      'createDrive',
      named({ settings: { ports: { pcie0: { controllers: 127 } } } }),
      'drive.settings.ports',
    ],
    ['createDrive', named({ settings: { namespaces: NaN } }), 'drive.settings.namespaces'],
    ['createDrive', named({ settings: { identity: null } }), 'drive.settings.identity'],
    ['createDrive', named({ settings: nested(20) }), 'drive.settings'],
    ['createDrive', named({ settings: { vpd: { raw: ' '.repeat(600_000) } } }), 'drive.settings'],
    ['createDrive', named({ labels: { 'a:b': '' } }), 'drive.labels'],
    ['createDrive', named({ labels: { a: 'x'.repeat(257) } }), 'drive.labels.a'],
    [
      'createDrive',
      named({ labels: Object.fromEntries(range(33).map((key) => [`k${key}`, ''])) }),
      'drive.labels',
    ],
    ['createDrive', { ...named(), requestId: 'x'.repeat(129) }, 'request_id'],
    [
      'batchCreateDrives',
      { drives: range(1001).map((index) => ({ name: `never${index}` })) },
      'drives',
    ],
    ['getDrive', {}, 'name'],
    ['deleteDrive', {}, 'name'],
    ['deleteDrive', { allowMissing: true }, 'name'],
    ['listDrives', { pageSize: -1 }, 'page_size'],
    ['listDrives', { pageToken: '!' }, 'page_token'],
    ['updateDrive', {}, 'drive'],
    ['updateDrive', { drive: { name }, updateMask: ['labels', 'profile'] }, 'update_mask'],
    ['updateDrive', { drive: { name, labels: { '': 'x' } } }, 'drive.labels'],
  ]) {
    expect.soft(await outcomeOf(api.fleet[method](request)), method).toMatch(naming(field));
  }
  expect(await outcomeOf(api.fleet.getDrive({ name: 'never' }))).toMatch(/^NOT_FOUND/);
});

test('the device and host services name the field, and change nothing', async ({
  client: { api },
  drive,
}) => {
  const before = await drive.inspect();
  const set = (conditions, scope) => ({
    drive: drive.name,
    conditions: { fatal: true, ...conditions },
    ...scope,
  });
  const controller = { drive: drive.name };
  for (const [call, request, field] of [
    [api.device.inspectDrive, {}, 'drive'],
    [api.device.setConditions, controller, 'conditions'],
    [api.device.setConditions, set({ temperatureCelsius: -274 }), 'conditions.temperature_celsius'],
    [api.device.setConditions, set({ sparePercent: 101 }), 'conditions.spare_percent'],
    [api.device.setConditions, set({ lifeUsedPercent: 256 }), 'conditions.life_used_percent'],
    [api.device.setConditions, set({ power: 9 }), 'conditions.power'],
    [api.device.setConditions, set({ sensor: 9 }), 'conditions.sensor'],
    [api.device.setConditions, set({}, { controllerId: 3 }), 'controller_id'],
    [api.device.setConditions, set({}, { subsystem: 1 }), 'subsystem'],
    [api.device.setConditions, set({ linkUp: false }, { port: 'smbus' }), 'port'],
    [api.device.resetDrive, controller, 'reset'],
    [api.device.resetDrive, { ...controller, reset: { kind: 99 } }, 'reset.kind'],
    [api.device.advanceClock, { ...controller, durationMs: NaN }, 'duration_ms'],
    [api.host.disableController, {}, 'controller'],
    [
      api.host.disableController,
      { controller: { ...controller, controllerId: 3 } },
      'controller.controller_id',
    ],
    [api.host.submitAdminCommand, { controller }, 'command'],
    [api.host.submitAdminCommand, { controller, command: { opcode: 256 } }, 'command.opcode'],
    [
      api.host.submitAdminCommand,
      { controller, command: { data: bytes(2 ** 20 + 1) } },
      'command.data',
    ],
  ]) {
    expect.soft(await outcomeOf(call(request))).toMatch(naming(field));
  }
  expect(await drive.inspect()).toEqual(before);
});

test('calls to an endpoint name the field, and send nothing', async ({
  client: { api },
  drive,
}) => {
  const before = await drive.inspect();
  const calls = { ...api.management, sendMessage: api.messages.sendMessage };
  const target = { drive: drive.name };
  for (const [method, request, field] of [
    ['pollSubsystemHealth', { target: undefined }, 'target'],
    ['pollSubsystemHealth', { target: {} }, 'target.drive'],
    ['pollSubsystemHealth', { target: { ...target, endpoint: 'smbus/2' } }, 'target.endpoint'],
    ['pollSubsystemHealth', { target: { ...target, timeoutMs: 600_001 } }, 'target.timeout_ms'],
    ['pollControllerHealth', { changed: ['RDY'] }, 'changed'],
    ['pollControllerHealth', { startControllerId: 65536 }, 'start_controller_id'],
    ['clearFlags', { flags: ['HOT'] }, 'flags'],
    ['getPortInformation', { portId: 256 }, 'port_id'],
    ['getPortConfiguration', { portId: 256 }, 'port_id'],
    ['getControllerInformation', { controllerId: 65536 }, 'controller_id'],
    ['setPortConfiguration', { mtu: 65536 }, 'mtu'],
    ['setPortConfiguration', { frequencyKhz: 200 }, 'frequency_khz'],
    ['identifyController', { controllerId: 65536 }, 'controller_id'],
    ['readVpd', { length: 4097 }, 'length'],
    ['readVpd', { offset: 65536 }, 'offset'],
    ['writeVpd', { data: bytes(4097) }, 'data'],
    ['runAdminCommand', {}, 'command'],
    ['runAdminCommand', { command: { readLength: 4097 } }, 'command.read_length'],
    ['runAdminCommand', { command: { data: bytes(4), readLength: 4 } }, 'command'],
    ['sendMessage', {}, 'body'],
    ['sendMessage', { addMic: true }, 'body'],
    ['sendMessage', { body: bytes(65533), addMic: true }, 'body'],
  ]) {
    expect
      .soft(await outcomeOf(calls[method]({ target, ...request })), method)
      .toMatch(naming(field));
  }
  expect(await drive.inspect()).toEqual(before);
});

test('every call to a deleted drive gives NOT_FOUND', async ({ client: { api }, drive }) => {
  await drive.endpoint().health();
  await drive.delete();
  const request = {
    drive: drive.name,
    target: { drive: drive.name },
    controller: { drive: drive.name },
    command: {},
    body: bytes(1),
  };
  const { batchResetDrives, inspectDrive, setConditions, resetDrive, advanceClock } = api.device;
  const device = { inspectDrive, setConditions, resetDrive, advanceClock };
  const calls = {
    ...device,
    ...api.host,
    ...api.management,
    sendMessage: api.messages.sendMessage,
  };
  for (const method of Object.keys(calls)) {
    expect
      .soft(await outcomeWith(calls, method, request), method)
      .toBe(`NOT_FOUND: there is no drive "${drive.name}"`);
  }
  const results = [];
  for await (const { failure } of batchResetDrives({ drives: [drive.name], reset: { kind: 1 } }))
    results.push(failure.code);
  expect(results).toEqual([5]);
});

test('long text from the caller is cut short in an error', async ({ client: { api } }) => {
  const long = 'é'.repeat(100_000);
  for (const call of [
    api.fleet.getDrive({ name: long }),
    api.fleet.createDrive(named({ profile: long })),
    api.fleet.createDrive(named({ settings: { [long]: 1 } })),
    api.fleet.createDrive(named({ settings: { timing: long } })),
    api.fleet.createDrive(named({ labels: { [long]: '' } })),
  ].map(outcomeOf)) {
    expect.soft(await call).toMatch(/^(NOT_FOUND|INVALID_ARGUMENT): .{10,1000}$/);
  }
});
