import { expect } from 'vitest';
import { outcomeOf } from '../support/failures.js';
import { test } from '../support/fixtures.js';
import { range } from '../support/reference.js';

const mute = (rule) => ({ action: 'mute', ...rule });

const REFUSALS = [
  ['', 'action: there is no action ""; try drop-request, drop-response'],
  ['constructor', 'action: there is no action "constructor"'],
  ['delay', 'action: delay needs a time from 1ms to 1h'],
  ['delay=2h', 'action: delay needs a time from 1ms to 1h'],
  ['delay=1s,loud', 'action: delay has no such option as "loud"; it is written delay=TIME'],
  ['delay=1s,announced=no', 'action: announced needs no value'],
  ['delay=1s,delay=2s', 'action: "delay" is given twice'],
  ['mute=1', 'action: mute takes no such value'],
  ['status=256', 'action: status needs a whole number from 0 to 255'],
  ['more-processing=0', 'action: more-processing needs a whole number from 1 to 10000'],
  ['patch=8:F', 'action: patch needs an offset and hex bytes'],
  ['patch=4220:00', 'action: the patch must end within 4220 bytes here'],
  ['cut=66', 'action: cut needs a whole number from 0 to 65'],
  [{ action: 'patch=64:00', layer: 'control' }, 'action: the patch must end within 64 bytes'],
  [
    { action: 'patch=256:00', command: 'basic-management' },
    'action: the patch must end within 256',
  ],
  [{ action: 'cut=1', layer: 'control' }, 'action: these responses have only packet 0'],
  [{ action: 'status=2,detail=1', layer: 'control' }, 'action: an MCTP control response has no'],
  [{ action: 'delay=1s,announced', layer: 'primitive' }, 'action: only a command can announce'],
  [{ action: 'corrupt-mic', layer: 'control' }, 'action: corrupt-mic does not work on the layer'],
  [
    { action: 'nvme-status=2', command: 'vpd-read' },
    'action: nvme-status does not work on vpd-read',
  ],
  [{ action: 'corrupt-pec', port: 'pcie0' }, 'action: nothing on pcie0 takes the requests'],
  [{ action: 'nack', port: 'pcie0' }, 'action: nothing on pcie0 takes the requests'],
  [{ action: 'nack', endpoint: 'smbus/0' }, "endpoint: a port's endpoints share one SMBus address"],
  [{ action: 'nack', fields: { slot: 0 } }, 'fields: there is no field "slot"; there is none'],
  [{ action: 'nack', command: 'mctp', opcode: 1 }, 'opcode: every MCTP frame starts with 0Fh'],
  [mute({ name: 'a b' }), 'name: must be 1 to 63 letters'],
  [mute({ port: 'i3c' }), 'port: there is no port "i3c"; try pcie0, pcie1, smbus'],
  [mute({ endpoint: 'smbus/2' }), 'endpoint: there is no endpoint "smbus/2"; try pcie0/0'],
  [mute({ port: 'pcie0', endpoint: 'smbus/0' }), 'endpoint: there is no endpoint of pcie0 named'],
  [mute({ layer: 'admn' }), 'layer: must be nvme-mi, mi, admin, pcie, primitive, control or bus'],
  [mute({ command: 'identfy' }), 'command: there is no command "identfy"; try read-data-structure'],
  [mute({ command: 'identify', layer: 'mi' }), 'layer: identify belongs to the layer admin'],
  [mute({ command: 'identify', opcode: 2 }), 'opcode: is not that of identify'],
  [mute({ opcode: 6 }), 'opcode: needs a layer'],
  [mute({ layer: 'mi', opcode: 256 }), 'opcode: must be at most 255'],
  [mute({ command: 'identify', fields: { page: 2 } }), 'fields: there is no field "page"; try'],
  [mute({ fields: { slot: 2 } }), 'fields: slot has 1 bit, so it could never be 2'],
  [mute({ fields: { response: 1 } }), 'fields: there is no field "response"'],
  [mute({ command: 'identify', fields: { opcode: 2 } }), 'fields: there is no field "opcode"'],
  [mute({ port: 'smbus', requester: 0x80 }), 'requester: is no 7-bit SMBus address'],
  [mute({ afterResponseMs: 0 }), 'after_response_ms: must be above 0'],
  [mute({ afterPowerUpMs: -1 }), 'after_power_up_ms: must be above 0'],
  [mute({ times: 0 }), 'times: must be at least 1'],
  [mute({ durationMs: NaN }), 'duration_ms: must be a number'],
  [mute({ probability: 0 }), 'probability: must be above 0'],
  [mute({ probability: 1.5 }), 'probability: must be at most 1'],
  [mute({ seed: 7 }), 'seed: does nothing without a probability'],
];

test('a rule that could never work is refused with the reason', async ({ drive }) => {
  for (const [rule, reason] of REFUSALS) {
    expect
      .soft(await outcomeOf(drive.addFault(rule)))
      .toContain(`INVALID_ARGUMENT: rule.${reason}`);
  }
  expect(await outcomeOf(drive.addFault(mute({ tims: 1 })))).toContain('rule.tims: unknown field');
  expect(await drive.faults()).toEqual([]);
});

test('so is one for an element that the drive lacks', async ({ newDrive }) => {
  const drive = await newDrive({ ports: { smbus: { eeprom: false } } });
  expect(await outcomeOf(drive.addFault({ action: 'nack', command: 'eeprom' }))).toContain(
    'rule.action: nothing on pcie0 or pcie1 or smbus takes the requests',
  );
});

test('quirks are checked in the same way', async ({ newDrive }) => {
  const quirk = { name: 'q', action: 'omit-pec' };
  expect(await outcomeOf(newDrive({ profile: 'single-port', quirks: [quirk] }))).toContain(
    'quirks[0].action: nothing on pcie0 takes',
  );
  expect(await outcomeOf(newDrive({ quirks: [{ ...quirk, times: 1 }] }))).toContain(
    'quirks[0].times: unknown key',
  );
  expect(await outcomeOf(newDrive({ quirks: [quirk, quirk] }))).toContain(
    'quirks[1].name: q is defined twice',
  );
});

test('names are unique, must exist, and number at most 64', async ({ client, drive }) => {
  await drive.addFault('mute');
  expect(await outcomeOf(drive.addFault(mute({ name: 'mute' })))).toMatch(/^ALREADY_EXISTS/);
  const missing = `NOT_FOUND: ${drive.name} has no rule "x"; it has mute`;
  for (const call of ['fault', 'updateFault', 'removeFault'])
    expect(await outcomeOf(drive[call]('x'))).toBe(missing);
  expect(await outcomeOf(drive.removeFault('x', { allowMissing: true }))).toBe('OK');
  expect(await outcomeOf(drive.updateFault('mute', { hits: 0 }))).toContain(
    'update_mask: "hits" is not a field that can be changed',
  );
  expect(await outcomeOf(client.drive('no-such-drive').faults())).toMatch(/^NOT_FOUND/);

  const outcomes = await Promise.all(range(64).map(() => outcomeOf(drive.addFault('mute'))));
  expect(outcomes.filter((each) => each !== 'OK')).toEqual([
    'RESOURCE_EXHAUSTED: the limit "rulesPerDrive" allows the tenant default at most 64 fault rules on a drive',
  ]);
  expect(new Set((await drive.faults()).map(({ name }) => name)).size).toBe(64);
});
