import { ResetKind } from '@vssd/client';
import { expect } from 'vitest';
import { ABORT, HEALTHY, MI_SUCCESS, POLL, REPLAY, test } from '../support/bench.js';
import {
  adminCommand,
  hex,
  miCommand,
  packets,
  primitive,
  show,
  withMic,
} from '../support/reference.js';

const SHUTDOWN = miCommand(0x0c);
const NOT_REPLAYED = ['84 80 00 00 00 45 00 00'];
const identify = (tag) =>
  packets(withMic(adminCommand(0x06, { cdw: [1], length: 4 })), { to: 9, tag });

const transfer = ({ bmc }, packet) => bmc.bus.transfer(bmc.frame(packet));

test.for([
  [100, []],
  [101, ['84 88 00 00 01 00 02 00']],
  [6_553_400, ['84 88 00 00 01 00 FE FF']],
  [86_400_000, ['84 88 00 00 01 00 FF FF']],
])('the announcement of %i ms of work', async ([shutdownMs, announcement], { newBench }) => {
  const bench = await newBench({ durations: { shutdownMs } });
  expect(await bench.send(SHUTDOWN)).toEqual(announcement);
  expect(await bench.advance(shutdownMs)).toEqual([MI_SUCCESS]);
});

test('the final response has the tag of the last More Processing Required', async ({
  newBench,
}) => {
  const bench = await newBench({ durations: { shutdownMs: 500 } });
  await bench.send(SHUTDOWN, { tag: 1 });
  expect(await bench.send(primitive(0x04, 1))).toEqual(['84 80 00 00 04 00 06 00']);
  await bench.send(REPLAY, { tag: 4 });
  await bench.drive.advance(500);
  await bench.flush();
  expect(bench.bmc.packets().map((each) => show(each))).toEqual([
    '01 08 09 C4 84 88 00 00 00 00 00 00 24 55 77 22',
  ]);
});

test.for([
  ['an Abort', (bench) => bench.send(ABORT)],
  ['the first packet of a command', (bench) => transfer(bench, identify(2)[0])],
  ['a command with a bad MIC', ({ bmc }) => bmc.send(9, hex(POLL, '00 00 00 00'))],
  ['a reset', ({ drive }) => drive.reset({ kind: ResetKind.RESET_KIND_SMBUS })],
])('%s leaves nothing to replay', async ([, act], { bench }) => {
  await bench.ask(POLL);
  await act(bench);
  expect(await bench.send(REPLAY)).toEqual(NOT_REPLAYED);
});

test('a command to a slot in Receive is answered, and the one before is lost', async ({
  bench,
}) => {
  const [first, last] = identify(1);
  await transfer(bench, first);
  expect(await bench.ask(POLL, { tag: 2 })).toBe(HEALTHY);
  expect((await transfer(bench, last)).discardReason).toMatch(/^no-start-packet/);
  expect(await bench.state()).toBe('0408h');
});

test('a new start under the same tag ends the open command, in either slot', async ({ bench }) => {
  await transfer(bench, identify(1)[0]);
  await bench.ask(miCommand(0x01, 0, 0, '', { slot: 1 }), { tag: 1 });
  expect(await bench.state()).toBe('0000h');
  await transfer(bench, identify(1)[0]);
  expect(await bench.ask(POLL, { tag: 1 })).toBe(HEALTHY);
  expect(await bench.state()).toBe('0008h');
});

test('a command that cannot have the slot is discarded whole, with its reason', async ({
  newBench,
}) => {
  const bench = await newBench({ durations: { shutdownMs: 100 } });
  await bench.send(SHUTDOWN);
  const [first, last] = identify(1);
  await transfer(bench, first);
  expect((await transfer(bench, last)).discardReason).toMatch(/^slot-busy/);
  expect(await bench.state()).toBe('000Ah');
  expect(await bench.advance(100)).toEqual([MI_SUCCESS]);
});

test('the 17th open message ends the oldest, and frees its slot', async ({ bench }) => {
  await transfer(bench, identify(1)[0]);
  const open = (from) => transfer(bench, hex('01 09', from, '88 7E', Buffer.alloc(63)));
  for (let from = 0x30; from < 0x3f; from++) await open(from);
  expect(await bench.state()).toBe('0001h');
  await open(0x3f);
  expect(await bench.state()).toBe('0000h');
});
