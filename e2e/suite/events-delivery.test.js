import { expect } from 'vitest';
import { Power, ResetKind } from '@vssd/client';
import { ABORT, Bench, PAUSE, POLL, REPLAY, RESUME, RESUMED, test } from '../support/bench.js';
import {
  ACK,
  NOTHING_TO_REPORT,
  sync,
  temperatureMessage as message,
  temperatureReply as reply,
} from '../support/events.js';
import { show } from '../support/reference.js';

/** Changes the temperature, and returns the messages that came of it. */
async function heat(bench, temperatureCelsius) {
  await bench.drive.set({ temperatureCelsius });
  return bench.advance(1);
}

/** Byte 0 of the subsystem's health, whose bit 7 says that an event went unacknowledged. */
const status = async (bench) => show((await bench.data(POLL))[0]);

test("the reference's Sync and event message, byte for byte", async ({ bench }) => {
  const { bmc } = bench;
  await bmc.send(
    9,
    '84 08 00 00 03 00 00 00 04 0A 00 01 00 00 00 00 01 00 08 00 05 03 06 80 E1 B8 58 20',
  );
  expect(await bench.arrived()).toEqual([reply('23')]);
  expect(await heat(bench, 40)).toEqual([message('00', '28')]);
  expect(await bench.ask(ACK)).toBe(NOTHING_TO_REPORT);
  await bench.drive.set({ temperatureCelsius: 45 });
  await bench.drive.advance(1);
  await bench.flush();
  expect(bmc.packets().map((packet) => show(packet))).toEqual([
    '01 08 09 C9 84 28 00 00 01 00 11 00 00 07 08 09 01 00 06 00 00 00 00 02 2D 69 FB C3 FA',
  ]);
});

test('the delay counts from arming, and only the latest occurrence is kept', async ({ bench }) => {
  await bench.ask(sync([6], { delay: 2 }));
  expect(await heat(bench, 40)).toEqual([]);
  expect(await heat(bench, 41)).toEqual([]);
  expect(await bench.ask(ACK)).toBe(NOTHING_TO_REPORT);
  expect(await bench.advance(1997)).toEqual([]);
  expect(await bench.advance(1)).toEqual([message('00', '29')]);
});

test('what occurs while disarmed comes in the response to the Ack alone', async ({ bench }) => {
  await bench.ask(sync([6]));
  await heat(bench, 40);
  expect(await heat(bench, 41)).toEqual([]);
  expect(await bench.ask(ACK)).toBe(reply('29'));
  expect(await bench.advance(60_000)).toEqual([]);
  expect(await status(bench)).toBe('3C');
  expect(await heat(bench, 42)).toEqual([message('08', '2A')]);
});

test('eight tries without an Ack set the failure bit for all, until each syncs', async ({
  bench,
}) => {
  const sibling = await bench.sibling();
  await bench.ask(sync([6], { retry: 2 }));
  await heat(bench, 40);
  expect(await bench.advance(198)).toEqual([]);
  expect(await bench.advance(1)).toEqual([message('01', '28')]);
  expect(await bench.advance(1399)).toEqual(
    ['02', '03', '04', '05', '06', '07'].map((info) => message(info, '28')),
  );
  expect(await status(bench)).toBe('3C');
  expect(await bench.advance(1)).toEqual([]);
  expect([await status(bench), await status(sibling)]).toEqual(['BC', 'BC']);
  expect(await heat(bench, 41)).toEqual([]);

  expect(await bench.ask(sync([6]))).toBe(reply('29'));
  expect([await status(bench), await status(sibling)]).toEqual(['3C', 'BC']);
});

test('without retries, the one try waits 5 s; a late Ack arms again', async ({ bench }) => {
  await bench.ask(sync([6]));
  await heat(bench, 40);
  expect(await bench.advance(4998)).toEqual([]);
  expect(await status(bench)).toBe('3C');
  await bench.advance(1);
  expect(await bench.ask(ACK)).toBe(NOTHING_TO_REPORT);
  expect(await status(bench)).toBe('BC');
  expect(await heat(bench, 41)).toEqual([message('08', '29')]);
});

test('a Sync stops the retries', async ({ bench }) => {
  await bench.ask(sync([6], { retry: 1 }));
  await heat(bench, 40);
  expect(await bench.ask(sync([], { off: [6] }))).toBe(NOTHING_TO_REPORT);
  expect(await bench.advance(10_000)).toEqual([]);
  expect(await heat(bench, 41)).toEqual([]);
  expect(await status(bench)).toBe('3C');
});

test('the generation wraps after 32 messages', async ({ bench }) => {
  await bench.ask(sync([6]));
  for (let count = 0; count < 33; count++) {
    expect(await heat(bench, count)).toEqual([message(show((count % 32) << 3), show(count))]);
    await bench.ask(ACK);
  }
});

test('each endpoint reports on its own, to whoever armed it last', async ({ bench }) => {
  const sibling = await bench.sibling();
  const pcie = await Bench.on(bench.drive, 'pcie0');
  for (const each of [bench, sibling, pcie]) await each.ask(sync([6]));
  expect(await heat(bench, 40)).toEqual([message('00', '28')]);
  for (const each of [sibling, pcie]) expect(await each.arrived()).toEqual([message('00', '28')]);

  await sibling.bmc.request(9, ACK);
  expect(await heat(bench, 41)).toEqual([]);
  expect(await sibling.arrived()).toEqual([message('08', '29')]);
  expect(await pcie.arrived()).toEqual([]);
});

test('Pause holds a message back, and Replay never repeats one', async ({ bench }) => {
  await bench.ask(sync([6]));
  await bench.ask(PAUSE);
  expect(await heat(bench, 40)).toEqual([]);
  expect(await bench.send(RESUME)).toEqual([RESUMED, message('00', '28')]);
  await bench.ask(ABORT);
  expect(await bench.send(REPLAY)).toEqual(['84 80 00 00 00 45 00 00']);
});

test('a message that nobody acknowledges on the bus pauses the endpoint', async ({ bench }) => {
  await bench.ask(sync([6]));
  await bench.bmc.bus.accept(0);
  expect(await heat(bench, 40)).toEqual([]);
  expect(await bench.state()).toBe('8000h');
  expect(await bench.send(RESUME)).toEqual([RESUMED, message('00', '28')]);
});

test('a message for a link that is down fails', async ({ bench }) => {
  const pcie = await Bench.on(bench.drive, 'pcie0');
  await pcie.ask(sync([0x0b], { retry: 1 }));
  await bench.drive.set({ linkUp: false }, { port: 'pcie0' });
  expect(await pcie.advance(800)).toEqual([]);
  expect(await status(bench)).toBe('B4');
});

test.for([
  [true, [message('00', '28')]],
  [false, []],
])('with auxiliaryPower %s, on auxiliary power', async ([auxiliaryPower, sent], { newBench }) => {
  const bench = await newBench({ ports: { smbus: { auxiliaryPower } } });
  await bench.ask(sync([6]));
  await bench.drive.set({ power: Power.POWER_AUX });
  expect(await heat(bench, 40)).toEqual(sent);
});

test('an endpoint reset ends its reporting, and leaves its sibling', async ({ bench }) => {
  const sibling = await bench.sibling();
  for (const each of [bench, sibling]) await each.ask(sync([6], { retry: 1 }));
  await heat(bench, 40);
  await sibling.arrived();
  await bench.drive.reset({ kind: ResetKind.RESET_KIND_ENDPOINT, endpoint: 'smbus/0' });
  expect(await bench.advance(99)).toEqual([]);
  expect(await sibling.arrived()).toEqual([message('01', '28')]);
  expect(await bench.ask(ACK)).toBe(NOTHING_TO_REPORT);
  expect(await heat(bench, 41)).toEqual([]);
});

test('on the real clock, messages and their retries come by themselves', async ({ newBench }) => {
  const bench = await newBench({ clock: 'real' });
  await bench.ask(sync([6], { retry: 1 }));
  const frames = new Promise((resolve) => {
    bench.bmc.bus.onFrame(() => bench.bmc.inbox.length === 2 && resolve(bench.bmc.responses()));
  });
  await bench.drive.set({ temperatureCelsius: 40 });
  expect((await frames).map((each) => show(each))).toEqual([
    message('00', '28'),
    message('01', '28'),
  ]);
});
