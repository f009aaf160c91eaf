import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import {
  adminCommand,
  HEALTH_POLL,
  hex,
  invalidAt,
  miCommand,
  range,
  show,
  withMic,
} from '../support/reference.js';

const BMICE = 0x10;
const identify = (options) => adminCommand(0x06, { cdw: [1], length: 4096, ...options });

test('the published messages and their integrity checks', async ({ newBmc }) => {
  const bmc = await newBmc({ profile: 'single-port', ports: { pcie0: { maxMtu: 128 } } }, 'pcie0');
  for (const [request, response] of [
    [withMic(miCommand(0x04, 0x02)), '84 88 00 00 00 00 00 00 24 55 77 22'],
    [withMic(miCommand(0x04, 0x7f)), '84 88 00 00 04 00 08 00 6F A7 41 C4'],
    [
      '84 08 00 00 03 00 00 00 03 00 00 00 FA 00 00 00 D2 88 B4 01',
      show(withMic('84 88 00 00 04 00 0C 00')),
    ],
  ]) {
    await bmc.send(9, request);
    expect(bmc.messages().map((message) => show(message))).toEqual([response]);
  }
});

test('no single flipped bit gets past the integrity check', async ({ bmc }) => {
  const flipped = range(19 * 8, 8).map((bit) => {
    const message = withMic(HEALTH_POLL);
    message[bit >> 3] ^= 1 << (bit & 7);
    return hex('01 09 08 C8', message);
  });
  expect(new Set(await bmc.inject(...flipped))).toEqual(new Set(['bad-mic']));
  expect(bmc.take()).toEqual([]);
  expect([await bmc.state(9), await bmc.state(10)]).toEqual([BMICE, 0]);
});

test.for([
  ['no IC bit', withMic(0x04, HEALTH_POLL.subarray(1)), 'bad-mic', BMICE],
  ['no room for a MIC', '84 08 00', 'bad-mic', BMICE],
  ['the response bit', withMic('84 88', HEALTH_POLL.subarray(2)), 'not-a-request', 0],
])('a message with %s is dropped', async ([, message, reason, flags], { bmc }) => {
  expect(await bmc.inject(hex('01 09 08 C8', message))).toEqual([reason]);
  expect(bmc.take()).toEqual([]);
  expect(await bmc.state(9)).toBe(flags);
});

test('the integrity check may straddle two packets, in both directions', async ({ bmc }) => {
  for (const length of range(6, 44)) {
    expect(await bmc.mi(9, 0x0b, 0, length, Buffer.alloc(length, length))).toBe('00 00 00 00');
    const data = hex(Buffer.alloc(length, length), Buffer.alloc(8));
    expect(await bmc.mi(9, 0x0a, 0, length + 8)).toBe(show('00 00 00 00', data));
  }
});

test('a response repeats the type and the slot, and no reserved bit', async ({ bmc }) => {
  for (const [request, header] of [
    [miCommand(0x01, 0, 0, '', { slot: 1 }), '84 89 00 00 00'],
    [identify({ slot: 1 }), '84 91 00 00 00'],
    [identify(), '84 90 00 00 00'],
    [miCommand(0x7f, 0, 0, '', { slot: 1 }), '84 89 00 00 03'],
    ['84 0E FC FF 01 FF FF FF FF FF FF FF FF FF FF 7F', '84 88 00 00 00'],
  ]) {
    expect(show((await bmc.request(9, request)).subarray(0, 5))).toBe(header);
  }
});

test.for([
  ['a reserved message type', hex('84 18', Buffer.alloc(14)), `84 98 00 00 ${invalidAt(1, 3)}`],
  ['an event as a request', hex('84 28', Buffer.alloc(14)), `84 A8 00 00 ${invalidAt(1, 3)}`],
  ['a reserved opcode', miCommand(0x20), '84 88 00 00 03 00 00 00'],
  ['a vendor opcode', miCommand(0xc0), '84 88 00 00 03 00 00 00'],
  ['SES Receive to an SSD', miCommand(0x08), '84 88 00 00 03 00 00 00'],
  ['a header alone', '84 08 00 00', '84 88 00 00 05 00 00 00'],
  ['a command of 15 bytes', HEALTH_POLL.subarray(0, 15), '84 88 00 00 05 00 00 00'],
  ['data on a poll', miCommand(0x01, 0, 0, '00 00 00 00'), '84 88 00 00 05 00 00 00'],
  ['data on Read Data Structure', miCommand(0x00, 0, 0, '00'), '84 88 00 00 05 00 00 00'],
  ['too little data', miCommand(0x0b, 0, 4, '00 00'), '84 88 00 00 06 00 00 00'],
  ['the buffer on a poll', miCommand(0x01, 0, 0, '', { flags: 1 }), `84 88 00 00 ${invalidAt(2)}`],
  ['an Admin command of 67 bytes', identify().subarray(0, 67), '84 90 00 00 05 00 00 00'],
  ['data on Identify', identify({ data: '00 00 00 00' }), '84 90 00 00 05 00 00 00'],
  ['no such controller', identify({ controller: 3 }), `84 90 00 00 ${invalidAt(6)}`],
  ['an unaligned DOFST', identify({ offset: 2, length: 4 }), `84 90 00 00 ${invalidAt(28)}`],
  ['a DOFST at the end', identify({ offset: 4096, length: 4 }), `84 90 00 00 ${invalidAt(28)}`],
  ['an unaligned DLEN', identify({ length: 6 }), `84 90 00 00 ${invalidAt(32)}`],
  [
    'a DLEN above 4,096',
    adminCommand(0x02, { cdw: [0x07ff0002], length: 4100 }),
    `84 90 00 00 ${invalidAt(32)}`,
  ],
  ['a DLEN past the end', identify({ offset: 4092, length: 8 }), `84 90 00 00 ${invalidAt(32)}`],
])('%s gets its error response', async ([, request, response], { bmc }) => {
  expect(show(await bmc.request(10, request))).toBe(response);
  expect(await bmc.state(10)).toBe(0);
});

test('a port without auto-pause or a buffer points at the bit that asks for it', async ({
  newBmc,
}) => {
  const bmc = await newBmc({ ports: { smbus: { autoPause: false, bufferBytes: 0 } } });
  expect(await bmc.mi(9, 0x00, 0, 0, '', { flags: 2 })).toBe(invalidAt(2, 1));
  expect(await bmc.mi(9, 0x00, 0, 0, '', { flags: 1 })).toBe(invalidAt(2, 0));
});

test('a DLEN of 0 is inferred, unless checking is strict', async ({ bmc, newBmc }) => {
  expect(await bmc.request(9, identify({ length: 0 }))).toHaveLength(20 + 4096);
  const strict = await newBmc({ checking: 'strict' });
  expect(show(await strict.request(9, identify({ length: 0 })))).toBe(
    `84 90 00 00 ${invalidAt(32)}`,
  );
});
