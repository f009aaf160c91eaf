import { expect } from 'vitest';
import { MI_SUCCESS, test } from '../support/bench.js';
import { ACK, NOTHING_TO_REPORT, sync, temperature, temperatureReply } from '../support/events.js';
import { hex, miCommand, show } from '../support/reference.js';

const GET = miCommand(0x04, 0x04);
const set = (...list) => miCommand(0x03, 0x04, 0, hex(...list));

test('the supported list shows what is enabled; unlisted events keep their setting', async ({
  bench,
}) => {
  await bench.ask(sync([6, 7, 0x55]));
  expect(await bench.ask(sync([8], { off: [7] }))).toBe(
    `${MI_SUCCESS} 02 00 1B 00 00 07 00 ${temperature('23')} 09 01 00 08 00 00 00 00 02 64`,
  );
  expect(await bench.ask(GET)).toBe(
    `${MI_SUCCESS} 0D 00 2C 00 05 03 00 00 03 01 00 03 02 00 03 03 00 03 04 00 03 05 00 ` +
      '03 06 80 03 07 00 03 08 80 03 09 00 03 0A 00 03 0B 00 03 0C 00',
  );
});

const ONE = { controllerId: 1 };

test.for([
  ['ready', 0x00, [{ enabled: false }, ONE], '09 01 00 00 01 00 00 00 01 00'],
  ['fatal', 0x01, [{ fatal: true }, ONE], '09 01 00 01 01 00 00 00 01 01'],
  ['enable', 0x03, [{ enabled: false }, ONE], '09 01 00 03 01 00 00 00 01 00'],
  ['life used', 0x07, [{ lifeUsedPercent: 9 }, ONE], '09 01 00 07 00 00 00 00 02 09'],
  ['spare', 0x08, [{ sparePercent: 80 }, ONE], '09 01 00 08 00 00 00 00 02 50'],
  ['warnings', 0x09, [{ readOnly: true }, ONE], '09 01 00 09 00 00 00 00 02 F7'],
  ['link', 0x0b, [{ linkUp: false }, { port: 'pcie1' }], '09 01 00 0B 01 00 01 00 04 00'],
])('the %s event', async ([, id, change, occurrence], { bench }) => {
  await bench.ask(sync([id], { controllers: true }));
  await bench.drive.set({ temperatureCelsius: 36 });
  expect(await bench.advance(1)).toEqual([]);
  await bench.drive.set(...change);
  expect(await bench.advance(1)).toEqual([`84 28 00 00 01 00 11 00 00 07 00 ${occurrence}`]);
});

test("a controller's shutdown is its own event, and the subsystem's is one for all", async ({
  newBench,
  client,
}) => {
  const bench = await newBench({ durations: { shutdownMs: 50 } });
  await bench.ask(sync([2], { controllers: true }));
  await client.api.host.shutDownController({
    controller: { drive: bench.drive.name, controllerId: 2 },
  });
  expect(await bench.advance(50)).toEqual([
    '84 28 00 00 01 00 11 00 00 07 00 09 01 00 02 02 00 00 00 01 01',
  ]);
  expect(await bench.ask(ACK)).toBe(
    `${MI_SUCCESS} 01 00 11 00 00 07 00 09 01 00 02 02 00 00 00 01 02`,
  );

  await (await bench.sibling()).send(miCommand(0x0c));
  expect(await bench.advance(50)).toEqual([
    '84 28 00 00 01 00 11 00 00 07 08 09 01 00 02 00 00 00 00 02 05',
  ]);
  expect(await bench.ask(ACK)).toBe(
    `${MI_SUCCESS} 01 00 11 00 00 07 00 09 01 00 02 00 00 00 00 02 06`,
  );
});

const firmwareImage = hex(Buffer.from('2.0.0   '));

test.for([
  [
    'a namespace that is detached',
    0x04,
    (bench) =>
      bench.drive.submit(0, {
        opcode: 0x15,
        nsid: 1,
        cdw10: 1,
        data: hex('01 00 02 00', Buffer.alloc(4092)),
      }),
    '10 00 00 07 00 09 00 00 04 02 00 00 00 01',
  ],
  [
    'firmware that is activated',
    0x05,
    async ({ drive }) => {
      await drive.submit(0, {
        opcode: 0x11,
        cdw10: firmwareImage.length / 4 - 1,
        data: firmwareImage,
      });
      await drive.submit(0, { opcode: 0x10, cdw10: 0x1a });
    },
    '10 00 00 07 00 09 00 00 05 00 00 00 00 02',
  ],
  [
    'telemetry',
    0x0a,
    (bench) => bench.drive.set({ telemetryAvailable: true }, ONE),
    '10 00 00 07 00 09 00 00 0A 01 00 00 00 01',
  ],
  [
    'a sanitize that fails',
    0x0c,
    async ({ drive }) => {
      await drive.set({ sanitizeFails: true });
      await drive.submit(0, { opcode: 0x84, cdw10: 2 });
      await drive.advance(5000);
    },
    '11 00 00 07 00 09 01 00 0C 00 00 00 00 02 01',
  ],
])('the event of %s', async ([, id, cause, list], { bench }) => {
  await bench.ask(sync([id], { controllers: true }));
  await cause(bench);
  expect(await bench.advance(1)).toEqual([`84 28 00 00 01 00 ${list}`]);
});

test('controller events need the bit for their kind of function', async ({ bench }) => {
  expect(await bench.ask(sync([1]))).toBe(NOTHING_TO_REPORT);
  await bench.drive.set({ fatal: true });
  expect(await bench.advance(1)).toEqual([]);
});

test('a list that overflows is a bare header, and the Sync has no effect', async ({ newBench }) => {
  const bench = await newBench({ ports: { pcie1: { controllers: 127 } } });
  expect(await bench.ask(sync([0, 1, 2, 3], { controllers: true }))).toBe(
    `${MI_SUCCESS} 00 00 00 00 80 07 00`,
  );
  expect(await bench.ask(GET)).not.toContain('80');
});

test('with the MEB bit, the list is inline and the occurrences go to the buffer', async ({
  bench,
}) => {
  expect(await bench.ask(sync([6], { flags: 1 }))).toBe(MI_SUCCESS);
  expect(await bench.ask(miCommand(0x0a, 0, 17))).toBe(temperatureReply('23'));
});

test('an enable list is read by its own lengths', async ({ bench }) => {
  expect(await bench.ask(set('01 09 0A 00 06 FF 04 06 80 FF', 'EE EE'))).toBe(
    temperatureReply('23'),
  );
  for (const [request, response] of [
    [set(), '06 00 00 00'],
    [set('02 00 08 00 05 03 07 80'), '06 00 00 00'],
    [set('01 00 09 00 05 03 07 80'), '06 00 00 00'],
    [set('01 00 08 00 05 03 07 80', Buffer.alloc(4094)), '06 00 00 00'],
    [set('01 00 08 00 04 03 07 80'), '04 00 14 00'],
    [set('01 00 08 00 05 00 07 80'), '04 00 15 00'],
  ]) {
    expect(await bench.ask(request), show(request.subarray(16, 24))).toBe(
      `84 88 00 00 ${response}`,
    );
  }
  expect(await bench.ask(GET)).toContain('03 06 80 03 07 00');
});

test.for([
  ['switched off', { ports: { smbus: { events: false } } }],
  ['a legacy drive', { statusReporting: 'legacy' }],
])('no events: %s', async ([, settings], { bench, newBench }) => {
  const capabilities = async (on) => (await on.data(miCommand(0x00, 0x01020000)))[1];
  const without = await newBench(settings);
  expect([await capabilities(bench), await capabilities(without)]).toEqual([0x03, 0x01]);
  expect(await without.ask(GET)).toBe('84 88 00 00 04 00 08 00');
  expect(await without.ask(sync([6]))).toBe('84 88 00 00 04 00 08 00');
});

test('the tunnel has no events', async ({ drive }) => {
  const get = { opcode: 0x1e, cdw10: 0x804, cdw11: 0x04, cdw12: 0x04, readLength: 64 };
  expect(await drive.submit(0, get)).toMatchObject({ status: 0, result: 0x00080004 });
});
