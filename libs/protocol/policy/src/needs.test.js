import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  adminCommand,
  hex,
  miCommand,
  primitive,
  range,
  withMic,
} from '../../../../e2e/support/reference.js';
import {
  lacking,
  needsOfBasicManagement,
  needsOfCommand,
  needsOfEeprom,
  needsOfMessage,
} from './index';

const listed = (needs) => lacking([], needs).sort().join(' ');
const sealed = (body) => listed(needsOfMessage(withMic(body)));
const log = (cdw10, cdw14 = 0) => adminCommand(0x02, { cdw: [cdw10, 0, 0, 0, cdw14] });
const harmlessOf = (needs) => range(256).filter((opcode) => needs(opcode) === '');

test('only the listed opcodes pass', () => {
  expect(harmlessOf((code) => sealed(miCommand(code)))).toEqual([0, 1, 2, 4, 5, 0x0a]);
  expect(harmlessOf((code) => sealed(adminCommand(code)))).toEqual([2, 6, 0x0a, 0x82]);
  expect(harmlessOf((opcode) => listed(needsOfCommand({ opcode })))).toEqual([2, 6, 0x0a, 0x82]);
  expect(harmlessOf((code) => sealed(primitive(code)))).toEqual([3]);
  expect(harmlessOf((code) => sealed(hex('84 20 00 00', code, Buffer.alloc(15))))).toEqual([0]);
  const control = (code) => listed(needsOfMessage(hex('00 80', code, '00 00 00')));
  expect(harmlessOf(control)).toEqual([2, 3, 4, 5, 6, 7, 0x0a, 0x0f]);
  expect(harmlessOf((page) => sealed(log(0x8000 | page)))).toEqual([
    0, 1, 2, 3, 5, 6, 7, 8, 0x12, 0x13, 0x14, 0x81,
  ]);
});

test('only the listed pages and features pass, where a field could make a read act', () => {
  const inBand = (opcode, cdw10, cdw11) => listed(needsOfCommand({ opcode, cdw10, cdw11 }));
  expect(harmlessOf((page) => inBand(0x02, page))).toEqual([0, 5, 0x12, 0x13, 0x14]);
  expect(harmlessOf((page) => sealed(log(page)))).toEqual([
    0, 1, 2, 3, 5, 6, 7, 0x12, 0x13, 0x14, 0x81,
  ]);
  expect(harmlessOf((page) => sealed(log(0x8100 | page)))).toEqual([0x14]);
  expect(range(0xc0).filter((id) => inBand(0x0a, id, 1) !== '')).toEqual([0x7d, 0x7e, 0x7f]);
});

test.each([
  ['a poll that clears', miCommand(0x01, 0, 0x80000000), 'clear-flags'],
  ['a controller poll that clears', miCommand(0x02, 0, 0x80000000), 'clear-flags'],
  ['Health Status Change', miCommand(0x03, 2, 0xffff), 'clear-flags'],
  ['a new MTU', miCommand(0x03, 3, 128), 'configuration-set'],
  ['Get State that clears', primitive(3, 1), 'clear-flags'],
  ['Replay', primitive(4), 'replay'],
  ['a read into the buffer', adminCommand(0x06, { flags: 1 }), 'use-buffer'],
  ['auto-pause', miCommand(0x01, 0, 0, '', { flags: 2 }), 'pause'],
  ['a reserved header bit', miCommand(0x01, 0, 0, '', { flags: 0x80 }), 'malformed'],
  [
    'a sanitize that poses as a response',
    hex('84 90', adminCommand(0x84).subarray(2)),
    'malformed sanitize',
  ],
  [
    'a sanitize without the check bit',
    hex('04', adminCommand(0x84).subarray(1)),
    'malformed sanitize',
  ],
  ['a sanitize that is cut short', adminCommand(0x84).subarray(0, 48), 'malformed sanitize'],
  ['a sanitize behind a poll', hex(miCommand(0x01), adminCommand(0x84)), 'malformed'],
  ['another kind of message', hex('84 18 00 00 00 00 00 00'), 'kind-0x03'],
  ['a vendor command', adminCommand(0xc6), 'admin-0xc6'],
  ['a new telemetry capture', log(0x8107), 'other-logs'],
  ['controller telemetry that is not retained', log(0x0008), 'clear-flags'],
  ['the changed namespaces', log(0x8004), 'clear-flags'],
  ['a page by UUID index', log(0x8002, 1), 'other-logs'],
  ['a vendor feature', adminCommand(0x0a, { cdw: [0xc1] }), 'other-features'],
  ['generating host metadata', adminCommand(0x0a, { cdw: [0x7d, 1] }), 'other-features'],
  ['a TCG protocol', adminCommand(0x82, { cdw: [0x01000000] }), 'security-receive'],
  ['a tunnel out of band', adminCommand(0x1d, { cdw: [0x804, 7] }), 'malformed reset'],
])('%s', (_, body, needs) => expect(sealed(body)).toBe(needs));

test.each([
  ['00 80 08 02 00 00', ''],
  ['00 80 08 06 00 00', 'allocate-endpoint-ids'],
  ['00 80 08', 'allocate-endpoint-ids'],
  ['80 80 01 00 09', 'malformed set-endpoint-id'],
  ['00 C0 02', 'malformed'],
  ['01 80 00 02', 'type-0x01'],
  ['84 08 00 00 01 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00', 'malformed'],
  // Without its integrity check, the last dword of a poll is where that would be.
  ['84 08 00 00 01 00 00 00 00 00 00 00 00 00 00 80', 'clear-flags malformed'],
])('the message %s needs "%s"', (body, needs) => {
  expect(listed(needsOfMessage(hex(body)))).toBe(needs);
});

test.each([
  [{ opcode: 0x02, cdw10: 0x8002 }, ''],
  [{ opcode: 0x02, cdw10: 0x0002 }, 'clear-flags'],
  [{ opcode: 0x1e, cdw10: 0x804, cdw11: 1 }, ''],
  [{ opcode: 0x1e, cdw10: 0x804, cdw11: 6 }, 'vpd-write'],
  [{ opcode: 0x1d, cdw10: 0x804, cdw11: 1 }, 'malformed'],
  [{ opcode: 0x1e, cdw10: 0x1004, cdw11: 0x84 }, 'kind-0x02 malformed'],
  [{ opcode: 0x06, data: hex('00') }, 'malformed'],
])('in band, %j needs "%s"', (command, needs) => {
  expect(listed(needsOfCommand(command))).toBe(needs);
});

describe('I2C', () => {
  test.each([
    ['10', 1, ''],
    ['10 55', 1, 'i2c-write'],
    ['01 10', 2, ''],
    ['01 10 55', 2, 'i2c-write'],
    ['', 1, 'i2c-write'],
  ])(
    '"%s" to an EEPROM with %i offset bytes needs "%s", even with a read after it',
    (written, width, needs) => {
      expect(listed(needsOfEeprom({ written: hex(written), readLength: 1 }, width))).toBe(needs);
    },
  );

  test.each([
    ['00', 8, ''],
    ['00', 0, 'i2c-write'],
    ['FF', 0, 'clear-flags'],
    ['00 01', 8, 'i2c-write'],
  ])('"%s" to Basic Management, reading %i, needs "%s"', (written, readLength, needs) => {
    expect(listed(needsOfBasicManagement({ written: hex(written), readLength }))).toBe(needs);
  });
});

test('no header, length or check lets the opcode of a sanitize through', () => {
  const anyBytes = (maxLength, minLength = 0) => fc.uint8Array({ minLength, maxLength });
  const property = fc.property(anyBytes(4, 4), anyBytes(80), fc.boolean(), (head, tail, seal) => {
    const body = hex(
      0x04 | (head[0] & 0x80),
      0x10 | (head[1] & 0x87),
      head[2],
      head[3],
      0x84,
      tail,
    );
    expect(needsOfMessage(seal ? withMic(body) : body)).toContain('sanitize');
  });
  fc.assert(property, { seed: 6, numRuns: 500 });
});
