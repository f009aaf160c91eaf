import { expect } from 'vitest';
import {
  ABORT,
  HEALTHY,
  MI_SUCCESS,
  PAUSE,
  POLL,
  REPLAY,
  RESUME,
  RESUMED,
  test,
} from '../support/bench.js';
import { Bmc } from '../support/bmc.js';
import {
  adminCommand,
  hex,
  miCommand,
  packets,
  primitive,
  show,
  withMic,
} from '../support/reference.js';

const PAUSED = '84 80 00 00 00 45 03 00';
const SECOND_POLL = miCommand(0x01, 0, 0, '', { slot: 1 });
const SECOND_HEALTHY = '84 89 00 00 00 00 00 00 3C FF 23 00 00 00 00 00';
const IDENTIFY = adminCommand(0x06, { cdw: [1], length: 4096 });

test('Pause holds both slots of one endpoint, and repeats are no errors', async ({ bench }) => {
  for (let count = 0; count < 2; count++) expect(await bench.ask(PAUSE)).toBe(PAUSED);
  expect(await bench.state()).toBe('8000h');
  expect(await bench.send(POLL, { tag: 1 })).toEqual([]);
  expect(await bench.send(SECOND_POLL, { tag: 2 })).toEqual([]);
  expect([await bench.state(), await bench.state({ slot: 1 })]).toEqual(['8003h', '8003h']);
  expect(await (await bench.sibling()).ask(POLL)).toBe(HEALTHY);
  expect(await bench.send(RESUME)).toEqual([RESUMED, HEALTHY, SECOND_HEALTHY]);
  expect(await bench.send(RESUME)).toEqual([RESUMED]);
});

test("Abort of one slot lets the other's response go", async ({ bench }) => {
  await bench.ask(PAUSE);
  await bench.send(POLL, { tag: 1 });
  await bench.send(SECOND_POLL, { tag: 2 });
  expect(await bench.send(ABORT)).toEqual(['84 80 00 00 00 45 00 00', SECOND_HEALTHY]);
});

test('auto-pause holds the response until Resume', async ({ bench, newBench }) => {
  const pausing = miCommand(0x01, 0, 0, '', { flags: 2 });
  expect(await bench.send(pausing, { tag: 1 })).toEqual([]);
  expect(await bench.state()).toBe('8003h');
  expect(await bench.send(RESUME)).toEqual([RESUMED, HEALTHY]);

  const without = await newBench({ ports: { smbus: { autoPause: false } } });
  expect(await without.ask(pausing)).toBe('84 88 00 00 04 01 02 00');
});

test('each bad primitive gets its status, and does nothing', async ({ bench }) => {
  for (const [request, response] of [
    [primitive(0x05), '84 80 00 00 03 00 00 00'],
    [primitive(0xf0), '84 80 00 00 03 00 00 00'],
    [primitive(0x00, 0, { slot: 1 }), '84 81 00 00 04 00 01 00'],
    [primitive(0x01, 0, { slot: 1 }), '84 81 00 00 04 00 01 00'],
    ['84 00 01 00 00 45 00 00', '84 80 00 00 04 00 02 00'],
    ['84 00 02 00 00 45 00 00', '84 80 00 00 04 01 02 00'],
    ['84 00 00 00 00 45', '84 80 00 00 05 00 00 00'],
    [hex(PAUSE, '00 00 00 00'), '84 80 00 00 05 00 00 00'],
  ]) {
    expect(await bench.ask(request), show(request)).toBe(response);
  }
  expect(await bench.state()).toBe('0000h');
});

test('Get State clears the error flags on request, but never the Pause flag', async ({ bench }) => {
  await bench.ask(PAUSE);
  await bench.bmc.send(9, hex(POLL, '00 00 00 00'));
  expect(await bench.state()).toBe('8010h');
  expect(await bench.state({ slot: 1, clear: true })).toBe('8010h');
  expect(await bench.state()).toBe('8000h');
});

test('Replay resends under its own tag, and does not run the command again', async ({ bench }) => {
  const { bmc } = bench;
  await bench.drive.set({ temperatureCelsius: 36 });
  const flagged = '84 88 00 00 00 00 00 00 3C FF 24 00 00 02 00 00';
  expect(await bench.ask(miCommand(0x01, 0, 0x80000000), { tag: 1 })).toBe(flagged);
  await bmc.send(9, '84 00 00 00 04 45 00 00 CD 21 EC 1E', { tag: 5 });
  expect(bmc.packets().map((packet) => show(packet))).toEqual([
    '01 08 09 C5 84 80 00 00 00 45 01 00 BD 86 02 83',
    show('01 08 09 C5', withMic(flagged)),
  ]);
  expect(await bench.send(primitive(0x04, 0, { slot: 1 }))).toEqual(['84 81 00 00 00 45 00 00']);
});

test('Replay from a packet sends the header and the rest, with the first MIC', async ({
  bench,
}) => {
  const { bmc } = bench;
  const whole = withMic(await bench.ask(miCommand(0x05, 0, 200)));
  // The packets are counted as they were sent, whatever the MTU is now.
  await bench.ask(miCommand(0x03, 0x02000003, 250, '', { slot: 1 }));
  await bmc.send(9, withMic(primitive(0x04, 2)), { tag: 3 });
  expect(bmc.packets().map((packet) => show(packet))).toEqual([
    '01 08 09 C3 84 80 00 00 00 45 01 00 BD 86 02 83',
    show('01 08 09 83 84 88 00 00', whole.subarray(128, 188)),
    show('01 08 09 53', whole.subarray(188)),
  ]);
  expect(await bench.send(primitive(0x04, 4))).toEqual(['84 80 00 00 04 00 06 00']);
  expect((await bench.send(REPLAY))[1]).toBe(show(whole.subarray(0, -4)));
});

test('a controller that vanishes in mid-Identify leaves its endpoint paused in Transmit', async ({
  bench,
}) => {
  const { bmc } = bench;
  const sibling = await bench.sibling();
  await bmc.bus.accept(10);
  await bmc.send(9, withMic(IDENTIFY));
  expect(bmc.take().length).toBe(10);
  await bmc.bus.close();
  expect(await sibling.ask(POLL)).toBe(HEALTHY);
  expect(await sibling.data(IDENTIFY, 20)).toHaveLength(4096);

  bench.bmc = await Bmc.attach(bench.drive);
  expect(await bench.state()).toBe('8003h');
  expect(await bench.send(SECOND_POLL, { tag: 1 })).toEqual([]);
  expect(await sibling.state()).toBe('0000h');
  expect(await bench.send(ABORT)).toEqual(['84 80 00 00 00 45 00 00', SECOND_HEALTHY]);
  expect(await bench.state()).toBe('0000h');
  expect(await bench.data(IDENTIFY, 20)).toEqual(await sibling.data(IDENTIFY, 20));
});

test('after the implicit pause, Resume goes on with the packet that was refused', async ({
  bench,
}) => {
  const { bmc } = bench;
  const whole = await bench.ask(IDENTIFY);
  await bmc.bus.accept(3);
  await bmc.send(9, withMic(IDENTIFY), { tag: 1 });
  await bmc.bus.accept();
  expect(await bench.send(RESUME)).toEqual([RESUMED, whole]);
});

test("a primitive's response that is refused is dropped, and pauses nothing", async ({ bench }) => {
  await bench.bmc.bus.accept(0);
  expect(await bench.send(primitive(0x03))).toEqual([]);
  await bench.flush();
  expect(await bench.state()).toBe('0000h');
});

test('the slots assemble and work side by side', async ({ newBench }) => {
  const bench = await newBench({ durations: { shutdownMs: 100 } });
  const { bmc } = bench;
  const request = withMic(adminCommand(0x06, { cdw: [1], length: 4, slot: 1 }));
  const [first, last] = packets(request, { to: 9, tag: 1 }).map((packet) => bmc.frame(packet));
  await bmc.bus.transfer(first);
  expect(await bench.send(miCommand(0x0c))).toEqual([]);
  expect([await bench.state(), await bench.state({ slot: 1 })]).toEqual(['0002h', '0001h']);
  await bmc.bus.transfer(last);
  expect(await bench.arrived()).toEqual([show('84 91', Buffer.alloc(18), '34 12 34 12')]);
  expect(await bench.advance(100)).toEqual([MI_SUCCESS]);
});
