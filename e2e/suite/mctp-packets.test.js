import { describe, expect } from 'vitest';
import { Bmc } from '../support/bmc.js';
import { test } from '../support/fixtures.js';
import {
  adminCommand,
  HEALTH_POLL,
  hex,
  miCommand,
  packets,
  range,
  show,
  withMic,
} from '../support/reference.js';

const [BPOPL, BUEMT, OSPSN, UMEP, ITU, UDSTID, BHVS, UTUNT] = range(8).map((bit) => 0x2000 >> bit);
const [BMICE, CMNICS, RECEIVE] = [0x10, 0x08, 1];

const POLL = withMic(HEALTH_POLL);
/** 150 bytes: a Management Endpoint Buffer Write. */
const LONG = withMic(miCommand(0x0b, 0, 130, Buffer.alloc(130, 0x5a)));
const [FIRST, MIDDLE, LAST] = [LONG.subarray(0, 64), LONG.subarray(64, 128), LONG.subarray(128)];
const SUCCESS = '84 88 00 00 00 00 00 00';
const shown = (bmc) => bmc.responses().map((response) => show(response));

describe.for(['smbus', 'pcie0'])('on %s', (port) => {
  const TWO = { ports: { [port]: { endpoints: 2 } } };

  test('a response is cut into full packets that count on and repeat the tag', async ({
    newBmc,
  }) => {
    const bmc = await newBmc(TWO, port);
    await bmc.send(10, withMic(miCommand(0x0a, 0, 138)), { tag: 3 });
    expect(bmc.packets().map((packet) => [show(packet.subarray(0, 4)), packet.length - 4])).toEqual(
      [
        ['01 08 0A 83', 64],
        ['01 08 0A 13', 64],
        ['01 08 0A 63', 22],
      ],
    );

    await bmc.send(10, withMic(adminCommand(0x06, { cdw: [1], length: 4096 })));
    const flags = bmc.packets().map((packet) => packet[3]);
    expect(flags).toEqual([0x80, ...range(63, 1).map((index) => (index % 4) << 4), 0x40]);
  });

  test('a request may start at any sequence number, and arrives whole', async ({ newBmc }) => {
    const bmc = await newBmc(TWO, port);
    for (const flags of ['8B 1B 6B', '9B 2B 7B', 'AB 3B 4B', 'BB 0B 5B']) {
      await bmc.inject(
        ...[FIRST, MIDDLE, LAST].map((part, at) => hex('01 0A 08', hex(flags)[at], part)),
      );
      expect(shown(bmc), flags).toEqual([SUCCESS]);
    }
    expect(await bmc.mi(10, 0x0a, 0, 131)).toBe(show('00 00 00 00', Buffer.alloc(130, 0x5a), 0));
    expect(await bmc.state(10)).toBe(0);
  });

  // Each packet comes between the first and second of a message, which it must leave alone.
  test.for([
    ['2: header version 2', hex('02 0A 08 C8', POLL), 'bad-version', BHVS, BHVS],
    ['3: an EID that is not ours', hex('01 0B 08 C8', POLL), 'unknown-eid', UDSTID, UDSTID],
    ['3: a reserved EID', hex('01 07 08 C8 00 80 02'), 'unknown-eid', UDSTID, UDSTID],
    [
      '4: a payload above the MTU',
      hex('01 0A 08 1B', Buffer.alloc(68)),
      'oversized-packet',
      UTUNT,
      0,
    ],
    [
      '4: a control payload above 64',
      hex('01 0A 08 C8 00 80 02', Buffer.alloc(62)),
      'oversized-packet',
      UTUNT,
      0,
    ],
    ['5: an NVMe-MI response', hex('01 0A 08 C3', POLL), 'unexpected-response', BUEMT, 0],
    ['5: a control response', hex('01 0A 08 C3 00 00 02 00'), 'unexpected-response', BUEMT, 0],
    ['6: a middle packet of another tag', hex('01 0A 08 1A', MIDDLE), 'no-start-packet', UMEP, 0],
    ['6: an end packet of another sender', hex('01 0A 20 5B', LAST), 'no-start-packet', UMEP, 0],
    ['13: PLDM', hex('01 0A 08 C8 01 80 00 02'), 'unsupported-type', 0, 0],
    ['14: source EID FFh', hex('01 0A FF C8', POLL), 'broadcast-source', 0, 0],
  ])(
    'rule %s is dropped, and the message under way goes on',
    async ([, packet, reason, own, sibling], { newBmc }) => {
      const bmc = await newBmc(TWO, port);
      expect(await bmc.inject(hex('01 0A 08 8B', FIRST), packet)).toEqual(['', reason]);
      expect(bmc.take()).toEqual([]);
      expect([await bmc.state(10), await bmc.state(9)]).toEqual([own | RECEIVE, sibling]);
      await bmc.inject(hex('01 0A 08 1B', MIDDLE), hex('01 0A 08 6B', LAST));
      expect(shown(bmc)).toEqual([SUCCESS]);
    },
  );

  test.for([
    ['8: a sequence gap', hex('01 0A 08 2B', MIDDLE), 'sequence-gap', OSPSN],
    ['8: a repeated sequence number', hex('01 0A 08 0B', MIDDLE), 'sequence-gap', OSPSN],
    [
      '9: a short middle packet',
      hex('01 0A 08 1B', Buffer.alloc(60)),
      'inconsistent-packet-size',
      ITU,
    ],
    ['12: a bad MIC', hex('01 0A 08 5B', LAST), 'bad-mic', BMICE],
  ])('rule %s ends the message under way', async ([, packet, reason, flag], { newBmc }) => {
    const bmc = await newBmc(TWO, port);
    expect(await bmc.inject(hex('01 0A 08 8B', FIRST), packet)).toEqual(['', reason]);
    expect([await bmc.state(10), await bmc.state(9)]).toEqual([flag, 0]);
    expect(await bmc.inject(hex('01 0A 08 1B', MIDDLE))).toEqual(['no-start-packet']);
    expect(bmc.take()).toEqual([]);
  });
});

test('rule 1: a bad PEC is flagged on every endpoint of the port, and the message goes on', async ({
  bmc,
  drive,
}) => {
  const damaged = bmc.frame(hex('01 0A 08 1B', MIDDLE));
  damaged[20] ^= 1;
  await bmc.inject(hex('01 0A 08 8B', FIRST));
  expect(await bmc.injectFrames(damaged)).toEqual(['bad-pec']);
  await bmc.inject(hex('01 0A 08 1B', MIDDLE), hex('01 0A 08 6B', LAST));
  expect(shown(bmc)).toEqual([SUCCESS]);
  const { endpoints } = await drive.inspect();
  expect(endpoints.map(({ stateFlags }) => stateFlags)).toEqual([0, 0, BPOPL, BPOPL]);
});

test('rule 7: a new start replaces the open message', async ({ bmc }) => {
  await bmc.inject(hex('01 09 08 8B', Buffer.from(FIRST).fill(0xee, 16)));
  await bmc.send(9, LONG, { tag: 3 });
  expect(shown(bmc)).toEqual([SUCCESS]);
  expect(await bmc.state(9)).toBe(CMNICS);
});

test('rule 7: so does a control message under the same tag', async ({ bmc }) => {
  await bmc.inject(hex('01 09 08 88', FIRST));
  expect(await bmc.control(9, '00 80 02')).toBe('00 00 02 00 09 10 00');
  expect(await bmc.inject(hex('01 09 08 18', MIDDLE))).toEqual(['no-start-packet']);
  expect(await bmc.state(9)).toBe(UMEP);
});

test('rule 10: the last packet may not be larger than the first', async ({ bmc }) => {
  await bmc.mi(9, 0x03, 0x02000003, 128);
  const sent = [hex('01 09 08 88', FIRST), hex('01 09 08 58', MIDDLE, LAST)];
  expect(await bmc.inject(...sent)).toEqual(['', 'inconsistent-packet-size']);
  expect(await bmc.state(9)).toBe(ITU);
});

test('a first packet that is not the last must hold 64 bytes', async ({ bmc }) => {
  expect(await bmc.inject(hex('01 09 08 88', FIRST.subarray(0, 63)))).toEqual([
    'inconsistent-packet-size',
  ]);
  expect(await bmc.state(9)).toBe(ITU);
});

test('rule 11: there is no time limit between packets', async ({ newBmc }) => {
  const bmc = await newBmc({ clock: 'manual' });
  await bmc.inject(hex('01 09 08 8B', FIRST));
  await bmc.drive.advance(3_600_000);
  await bmc.inject(hex('01 09 08 1B', MIDDLE), hex('01 09 08 6B', LAST));
  expect(shown(bmc)).toEqual([SUCCESS]);
});

test('rule 15: a first packet needs a type byte, and a message holds 4,224 bytes', async ({
  bmc,
}) => {
  expect(await bmc.inject('01 09 08 C8')).toEqual(['empty-packet']);
  const write = (length) =>
    packets(withMic(miCommand(0x0b, 0, length, Buffer.alloc(length))), { to: 9 });
  await bmc.inject(...write(4204));
  expect(shown(bmc)).toEqual([SUCCESS]);
  expect((await bmc.inject(...write(4205))).at(-1)).toBe('message-too-long');
  expect(bmc.take()).toEqual([]);
  expect(await bmc.state(9)).toBe(0);
});

test('reserved header bits are ignored, and sent as 0', async ({ bmc }) => {
  await bmc.inject(hex('F1 09 08 C8', POLL));
  expect(show(bmc.packets()[0].subarray(0, 4))).toBe('01 08 09 C0');
});

test('Get State keeps its flags until it is asked to clear them', async ({ bmc }) => {
  await bmc.inject(hex('01 09 08 48', LAST), hex('03 09 08 C8', POLL));
  expect(await bmc.state(9)).toBe(UMEP | BHVS);
  expect(await bmc.state(9, { clear: true })).toBe(UMEP | BHVS);
  expect([await bmc.state(9), await bmc.state(10)]).toEqual([0, BHVS]);
});

test('messages with different tags interleave', async ({ bmc }) => {
  const [a, b] = [0, 1].map((slot) =>
    packets(withMic(miCommand(0x0b, 0, 130, Buffer.alloc(130), { slot })), {
      to: 9,
      tag: 4 + slot,
    }),
  );
  await bmc.inject(a[0], b[0], b[1], a[1], b[2], a[2]);
  expect(bmc.packets().map((packet) => show(packet.subarray(3, 9)))).toEqual([
    'C5 84 89 00 00 00',
    'C4 84 88 00 00 00',
  ]);
});

test('two senders with the null EID and one tag are kept apart by their addresses', async ({
  drive,
}) => {
  const senders = [await Bmc.attach(drive), await Bmc.attach(drive, 'smbus', { address: 0x12 })];
  const sent = [0, 1].map((slot) =>
    packets(withMic(miCommand(0x0b, 0, 130, Buffer.alloc(130), { slot })), { to: 0, from: 0 }),
  );
  for (const at of range(3)) for (const slot of [0, 1]) await senders[slot].inject(sent[slot][at]);
  expect(senders.map(shown)).toEqual([[SUCCESS], ['84 89 00 00 00 00 00 00']]);
});
