import { describe, expect } from 'vitest';
import {
  ALL,
  controllerList,
  INVALID_FIELD,
  INVALID_NAMESPACE,
  OK,
  page,
  PATHS,
  test,
  trimmed,
} from '../support/admin.js';
import { ABORT } from '../support/bench.js';
import { sync } from '../support/events.js';
import { flagsOf } from '../support/exec.js';
import { adminCommand } from '../support/reference.js';
import { reset, setPower } from '../support/resets.js';

const SMALL = { capacityBytes: 2 ** 20 };
const [ATTACH, DETACH] = [0, 1];

const attachment = (admin, action, nsid, ...ids) =>
  admin.status(0x15, { nsid, cdw: [action], data: controllerList(...ids) });
const remove = (admin, nsid) => admin.status(0x0d, { nsid, cdw: [1] });
const format = (admin, nsid, dword10) => admin.status(0x80, { nsid, cdw: [dword10] });
const list = async (admin, dword10, options) => trimmed(await admin.identify(dword10, options));
const unallocated = async (admin) => (await admin.identify(0x01)).readUInt32LE(296);

/** The blocks, and the format. */
async function shape(admin, nsid) {
  const data = await admin.identify(0x11, { nsid });
  return [data.readUInt32LE(0), data[26]];
}

describe.each(PATHS)('%s', (path) => {
  test('a namespace is created, attached, detached and deleted', async ({ newAdmin }) => {
    const admin = await newAdmin(path, SMALL);
    expect(await admin.create(9)).toMatchObject({ status: OK, result: 2 });
    expect([await shape(admin, 2), await unallocated(admin)]).toEqual([[9, 0], 2 ** 19 - 8192]);
    expect([await list(admin, 0x10), await list(admin, 0x02)]).toEqual(['01 00 00 00 02', '01']);
    expect(Object.values(await flagsOf(admin.drive))).toEqual(Array(7).fill(0x0140));

    expect(await attachment(admin, ATTACH, 2, 0, 2)).toBe(OK);
    expect(await list(admin, 0x12, { nsid: 2 })).toBe('02 00 00 00 02');
    expect(await attachment(admin, DETACH, 1, 2)).toBe(OK);
    expect(await list(admin, 0x02, { controller: 2 })).toBe('02');

    expect(await remove(admin, 1)).toBe(OK);
    expect(await list(admin, 0x10)).toBe('02');
    expect((await admin.create(1, { format: 1 })).result, 'the lowest free id').toBe(1);
    expect(await list(admin, 0x10)).toBe('01 00 00 00 02');
    expect([await remove(admin, ALL), await remove(admin, ALL)]).toEqual([OK, OK]);
    expect([await list(admin, 0x10), await unallocated(admin)]).toEqual(['', 2 ** 20]);
  });

  test('each bad request gets its status', async ({ newAdmin }) => {
    const admin = await newAdmin(path, SMALL);
    for (const [blocks, options, status] of [
      [0, {}, INVALID_FIELD],
      [8, { capacity: 9 }, INVALID_FIELD],
      [8, { capacity: 7 }, '411B'],
      [8, { format: 2 }, '410A'],
      [8, { protection: 1 }, '410A'],
      [1025, {}, '4115'],
      [2n ** 64n - 1n, {}, '4115'],
      [1024, { shared: 0 }, OK],
    ]) {
      expect((await admin.create(blocks, options)).status, String(blocks)).toBe(status);
    }
    expect(await admin.status(0x0d, { cdw: [0, 2 << 24], data: page() })).toBe('4129');
    expect([await remove(admin, 3), await remove(admin, 0)]).toEqual([
      INVALID_FIELD,
      INVALID_NAMESPACE,
    ]);
    expect(await attachment(admin, ATTACH, 1, 0)).toBe('4118');
    expect(await attachment(admin, DETACH, 2, 0)).toBe('411A');
    expect(await attachment(admin, ATTACH, 2, 0, 3)).toBe('411C');
    expect(await admin.status(0x15, { nsid: 2, data: page('00 08') })).toBe('411C');
    expect(await attachment(admin, ATTACH, 3, 0)).toBe(INVALID_FIELD);
    expect(await attachment(admin, 2, 2, 0)).toBe(INVALID_FIELD);
    expect(await attachment(admin, ATTACH, 2, 1, 2), 'a private namespace').toBe('4119');
    expect(await list(admin, 0x12, { nsid: 2 })).toBe('01 00 01');

    const full = await newAdmin(path, { namespaces: 32 });
    expect((await full.create(8)).status).toBe('4116');
  });

  test('a format changes the block size and keeps the capacity', async ({ newAdmin }) => {
    const admin = await newAdmin(path, SMALL);
    expect(await format(admin, 1, 0x400), 'an erase alone').toBe(OK);
    expect(await admin.bench.bmc.flags(10)).toBe(0);
    expect(await format(admin, 1, 0x002)).toBe('410A');
    expect(await format(admin, 1, 0x021), 'protection').toBe('410A');
    expect(await format(admin, 1, 0x601)).toBe(INVALID_FIELD);
    expect(await format(admin, 0, 0x001)).toBe(INVALID_NAMESPACE);
    await admin.create(8);
    expect(await format(admin, ALL, 0x201)).toBe(OK);
    expect([await shape(admin, 1), await shape(admin, 2)]).toEqual([
      [128, 1],
      [8, 0],
    ]);
    expect(await format(admin, 2, 0x001), 'one that is not attached').toBe(OK);
    expect(await shape(admin, 2)).toEqual([1, 1]);
  });
});

test('only the host empties the list of changed namespaces', async ({ admin }) => {
  const changed = async (reader, controller, bits = 0) =>
    trimmed(await reader.log(bits | 0x04, 4096, { controller }));
  const host = admin.by('in band');
  await admin.create(8);
  expect(await changed(admin, 1)).toBe('');
  await attachment(admin, ATTACH, 2, 1);
  await format(admin, 1, 1);
  expect(await changed(admin, 1)).toBe('01 00 00 00 02');
  expect(await changed(host, 1, 0x8000)).toBe('01 00 00 00 02');
  expect(await changed(host, 1)).toBe('01 00 00 00 02');
  expect([await changed(admin, 1), await changed(admin, 0)]).toEqual(['', '01']);
});

test('a detachment sends the event of its controller, and outlasts a power cycle', async ({
  admin,
}) => {
  await admin.bench.ask(sync([0x04], { controllers: true }));
  await attachment(admin.by('in band'), DETACH, 1, 1);
  expect(await admin.bench.advance(1)).toEqual([
    '84 28 00 00 01 00 10 00 00 07 00 09 00 00 04 01 00 00 00 01',
  ]);
  await reset(admin.drive, 'power');
  await admin.bench.bmc.assign();
  expect(await list(admin, 0x12, { nsid: 1 })).toBe('02 00 00 00 02');
});

test('a slow format can be aborted, and fails when its power does', async ({ newAdmin }) => {
  const admin = await newAdmin('out of band', { ...SMALL, durations: { formatMs: 3000 } });
  const { bench, drive } = admin;
  const start = () => bench.ask(adminCommand(0x80, { nsid: 1, cdw: [1] }));
  expect(await start()).toBe('84 90 00 00 01 00 1E 00');
  expect(await bench.ask(ABORT)).toBe('84 80 00 00 00 45 02 00');
  await start();
  await setPower(drive, 'aux');
  expect(await bench.advance(3000)).toEqual([`84 90${' 00'.repeat(16)} 48 00`]);
  expect([await format(admin, 1, 1), await shape(admin, 1)]).toEqual(['0024', [1024, 0]]);

  await setPower(drive, 'on');
  await bench.bmc.assign();
  await start();
  expect(await bench.advance(2999)).toEqual([]);
  expect(await bench.advance(1)).toEqual([`84 90${' 00'.repeat(18)}`]);
  expect(await shape(admin, 1)).toEqual([128, 1]);
});
