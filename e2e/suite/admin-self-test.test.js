import { describe, expect } from 'vitest';
import {
  ALL,
  controllerList,
  INVALID_FIELD,
  INVALID_NAMESPACE,
  OK,
  PATHS,
  test,
} from '../support/admin.js';
import { show } from '../support/reference.js';
import { reset, setPower } from '../support/resets.js';

const [SHORT, EXTENDED, STOP] = [1, 2, 0xf];

const selfTest = (admin, code, options) => admin.status(0x14, { cdw: [code], ...options });
/** The running test and its percentage, then the first two bytes of the newest result. */
async function state(admin, controller = 0) {
  const log = await admin.log(0x06, 564, { controller });
  return `${show(log.subarray(0, 2))} | ${show(log.subarray(4, 6))}`;
}

describe.each(PATHS)('%s', (path) => {
  test('each controller runs its own, and logs the hour', async ({ newAdmin }) => {
    const admin = await newAdmin(path);
    await admin.drive.advance(2 * 3_600_000);
    expect(await selfTest(admin, SHORT, { nsid: ALL })).toBe(OK);
    expect(await selfTest(admin, EXTENDED)).toBe('011D');
    expect(await selfTest(admin, EXTENDED, { controller: 1 })).toBe(OK);
    await admin.drive.advance(4999);
    expect([await state(admin), await state(admin, 1)]).toEqual(['01 63 | 0F 00', '02 08 | 0F 00']);
    await admin.drive.advance(1);
    expect(show(await admin.log(0x06, 12))).toBe('00 00 00 00 10 00 00 00 02 00 00 00');
    await admin.drive.advance(55_000);
    expect(await state(admin, 1)).toBe('00 00 | 20 00');
  });

  test('a refused one starts nothing', async ({ newAdmin }) => {
    const admin = await newAdmin(path);
    expect(await selfTest(admin, 3)).toBe(INVALID_FIELD);
    expect(await selfTest(admin, SHORT, { nsid: 2 })).toBe(INVALID_FIELD);
    expect(await selfTest(admin, SHORT, { nsid: 33 })).toBe(INVALID_NAMESPACE);
    expect(await selfTest(admin, STOP)).toBe(OK);
    expect(await state(admin)).toBe('00 00 | 0F 00');
  });
});

test.for([
  ['its own command', '11', (admin) => selfTest(admin, STOP)],
  ['a reset', '12', ({ drive }) => reset(drive, 'controller', { controllerId: 0 })],
  ['a deletion', '13', (admin) => admin.ok(0x0d, { nsid: 1, cdw: [1], controller: 1 })],
  ['a detachment', '13', (admin) => admin.ok(0x15, { nsid: 1, cdw: [1], data: controllerList(0) })],
  ['a format', '14', (admin) => admin.ok(0x80, { nsid: 1 })],
  ['a sanitize', '19', (admin) => admin.ok(0x84, { cdw: [2] })],
])('%s aborts a self-test', async ([, result, abort], { admin }) => {
  await selfTest(admin, SHORT, { nsid: 1 });
  await abort(admin);
  await admin.drive.advance(5000);
  expect(await state(admin)).toBe(`00 00 | ${result} 00`);
});

test('an extended one outlasts resets and the loss of power', async ({ admin }) => {
  const { drive } = admin;
  await selfTest(admin, EXTENDED);
  await admin.ok(0x80, { nsid: 1 });
  await drive.advance(30_000);
  await reset(drive, 'subsystem');
  await setPower(drive, 'off');
  await drive.advance(100_000);
  await setPower(drive, 'on');
  await admin.bench.bmc.assign();
  expect(await state(admin)).toBe('02 32 | 0F 00');
  await drive.advance(30_000);
  expect(await state(admin)).toBe('00 00 | 20 00');
});

test('it fails where a test says so, and the log keeps the last 20', async ({ admin }) => {
  const host = admin.by('in band');
  await admin.drive.set({ selfTestFails: true }, { controllerId: 0 });
  for (const controller of [0, 1]) await selfTest(host, SHORT, { controller });
  await admin.drive.advance(5000);
  expect([await state(admin), await state(admin, 1)]).toEqual(['00 00 | 17 01', '00 00 | 10 00']);

  const oldest = async () => show((await admin.log(0x06, 564))[536]);
  for (let count = 1; count <= 20; count++) {
    if (count === 20) expect(await oldest()).toBe('17');
    await selfTest(host, EXTENDED);
    await selfTest(host, STOP);
  }
  expect(await oldest()).toBe('21');
});
