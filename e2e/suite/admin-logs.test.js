import { describe, expect } from 'vitest';
import { INVALID_FIELD, logCommand, PATHS, test, trimmed } from '../support/admin.js';
import { sync } from '../support/events.js';
import { flagsOf } from '../support/exec.js';
import { show } from '../support/reference.js';
import { reset } from '../support/resets.js';

const RETAIN = 0x8000;
const CREATE = 0x0100;

/** The last blocks of the three areas; the host's generation, and the controller's data. */
const summary = (header) => [show(header.subarray(8, 14)), show(header.subarray(381, 384))];

test('the error log keeps the last 16 errors of a controller, and its count outlasts a reset', async ({
  admin,
}) => {
  await admin.status(0x06, { cdw: [0], nsid: 0x77, length: 4096 });
  await admin.by('in band').status(0xc0);
  await admin.status(0x14, { controller: 1 });
  const log = await admin.log(0x01, 1024);
  expect(trimmed(log.subarray(0, 64))).toBe('02 00 00 00 00 00 00 00 00 00 FF FF 02 80 FF FF');
  expect(trimmed(log.subarray(64))).toBe(
    '01 00 00 00 00 00 00 00 FF FF FF FF 16 80 FF FF 00 00 00 00 00 00 00 00 77',
  );

  for (let count = 0; count < 16; count++) await admin.by('in band').status(0xc0);
  const full = await admin.log(0x01, 1088);
  expect([full[0], full[15 * 64], full[16 * 64]]).toEqual([18, 3, 0]);
  await reset(admin.drive, 'controller', { controllerId: 0 });
  expect(trimmed(await admin.log(0x01, 1024))).toBe('');
  expect(trimmed(await admin.log(0x02, 16, { at: 176 })), 'the count in SMART').toBe('12');
});

describe.each(PATHS)('%s', (path) => {
  test('a bad offset is refused', async ({ newAdmin }) => {
    const admin = await newAdmin(path);
    for (const [id, length, options] of [
      [0x03, 4, { at: 2 }],
      [0x03, 4, { at: 516 }],
      [0x03, 4, { dword14: 1 << 23 }],
      [0x05, 4, { dword14: 2 << 24 }],
      [CREATE | 0x07, 512, { at: 256 }],
      [CREATE | 0x07, 256],
      [CREATE | 0x07, 512, { at: 33280 }],
    ]) {
      expect(await admin.status(0x02, logCommand(id, length, options))).toBe(INVALID_FIELD);
    }
    expect(trimmed(await admin.log(0x07, 1024)), 'nothing was captured').toBe('07');
  });

  test('host-initiated telemetry stays the same until the next capture', async ({ newAdmin }) => {
    const admin = await newAdmin(path, { telemetryBytes: 16 * 2 ** 20 });
    const options = { controller: 1 };
    expect(summary(await admin.log(CREATE | 0x07, 512, options))).toEqual([
      '00 20 00 40 FF 7F',
      '01 00 00',
    ]);
    const tail = () => admin.log(0x07, 1024, { ...options, at: 16 * 2 ** 20 - 512 });
    const first = await tail();
    expect(show(first.subarray(0, 8))).toBe('07 01 01 00 FF 7F 00 00');
    expect(trimmed(first.subarray(512)), 'beyond the end').toBe('');
    expect(await tail()).toEqual(first);
    await admin.log(CREATE | 0x07, 512, options);
    const second = await tail();
    expect(show(second.subarray(0, 8))).toBe('07 02 01 00 FF 7F 00 00');
    expect(second.subarray(8)).not.toEqual(first.subarray(8));
  });
});

test('telemetry is the same however it is cut', async ({ admin }) => {
  const host = admin.by('in band');
  const whole = await host.log(CREATE | 0x07, 32768);
  const window = { ...logCommand(0x07, 8192, { at: 1024 }), offset: 4092, length: 1028 };
  expect((await admin.ok(0x02, window)).data).toEqual(whole.subarray(5116, 6144));
  expect((await host.log(0x07, 2 ** 20)).subarray(0, 32768)).toEqual(whole);
  expect(await host.status(0x02, { ...logCommand(0x07, 2 ** 20 + 512), length: 512 })).toBe(
    INVALID_FIELD,
  );
});

test('controller-initiated telemetry is announced, and only the host releases it', async ({
  admin,
}) => {
  const { drive, bench } = admin;
  const host = admin.by('in band');
  const header = async (reader, bits = 0) =>
    summary(await reader.log(bits | 0x08, 512, { controller: 2 }));
  await bench.ask(sync([0x0a], { controllers: true }));
  expect(await header(admin)).toEqual(['00 00 00 00 00 00', '00 00 00']);

  await drive.set({ telemetryAvailable: true }, { controllerId: 2 });
  expect(await bench.advance(1)).toEqual([
    '84 28 00 00 01 00 10 00 00 07 00 09 00 00 0A 02 00 00 00 01',
  ]);
  expect(new Set(Object.values(await flagsOf(drive)))).toEqual(new Set([0x2100]));
  const available = ['10 00 20 00 3F 00', '00 01 01'];
  expect(await header(admin)).toEqual(available);
  expect(await header(host, RETAIN)).toEqual(available);
  expect(await header(host)).toEqual(available);
  expect(await header(admin)).toEqual(['10 00 20 00 3F 00', '00 00 01']);

  await drive.set({ telemetryAvailable: true });
  await reset(drive, 'power');
  await bench.bmc.assign();
  expect((await header(admin))[1]).toBe('00 01 02');
  await drive.set({ telemetryAvailable: false });
  expect((await header(admin))[1]).toBe('00 00 02');
});
