import { describe, expect } from 'vitest';
import { INVALID_FIELD, OK, PATHS, test } from '../support/admin.js';
import { ABORT } from '../support/bench.js';
import { sync } from '../support/events.js';
import { flagsOf } from '../support/exec.js';
import { adminCommand, mic, show } from '../support/reference.js';
import { reset } from '../support/resets.js';

const [REPLACE, REPLACE_AND_ACTIVATE, ACTIVATE, ACTIVATE_NOW] = [0, 1, 2, 3];
const [INVALID_SLOT, INVALID_IMAGE] = ['4106', '4107'];
const ACTIVATED = 0x0080;

const revision = async (admin) => (await admin.identify(0x01)).toString('latin1', 64, 72);

/** The slot byte, and the first three revisions with a dot for each zero. */
async function slots(admin) {
  const log = await admin.log(0x03, 512);
  return `${show(log[0])} ${log.toString('latin1', 8, 32).replaceAll('\0', '.')}`;
}

describe.each(PATHS)('%s', (path) => {
  test('an image waits in its slot until it is activated', async ({ newAdmin }) => {
    const admin = await newAdmin(path);
    expect(await slots(admin)).toBe('01 1.0.0   ................');
    expect(await admin.download('REV-0002 and more...')).toBe(OK);
    expect(await admin.commit(REPLACE, 3)).toBe(OK);
    expect(await slots(admin)).toBe('01 1.0.0   ........REV-0002');
    expect(await admin.commit(ACTIVATE, 3)).toBe(OK);
    expect([await slots(admin), await revision(admin)]).toEqual([
      '31 1.0.0   ........REV-0002',
      '1.0.0   ',
    ]);
    await reset(admin.drive, 'controller', { controllerId: 1 });
    expect([await slots(admin), await revision(admin)]).toEqual([
      '03 1.0.0   ........REV-0002',
      'REV-0002',
    ]);
    expect(await admin.commit(ACTIVATE_NOW, 1)).toBe(OK);
    expect(await revision(admin)).toBe('1.0.0   ');
  });

  test('a binary image is named by its CRC, in whatever pieces it comes', async ({ newAdmin }) => {
    const admin = await newAdmin(path);
    const image = Buffer.from(Array.from({ length: 6000 }, (_, index) => (index * index) % 251));
    for (const [start, end] of [
      [5000, 6000],
      [4, 904],
      [0, 4],
    ]) {
      expect(await admin.download(image.subarray(start, end), start)).toBe(OK);
      expect(await admin.commit(ACTIVATE_NOW, 2), 'with a gap').toBe(INVALID_IMAGE);
    }
    await admin.download(image.subarray(904, 5000), 904);
    expect(await admin.commit(ACTIVATE_NOW, 2)).toBe(OK);
    expect(await revision(admin)).toBe(show(mic(image).reverse()).replaceAll(' ', ''));
  });

  test('each bad request gets its status', async ({ newAdmin }) => {
    const admin = await newAdmin(path);
    expect(await admin.commit(REPLACE, 2), 'no download').toBe(INVALID_IMAGE);
    expect(await admin.commit(ACTIVATE, 2), 'an empty slot').toBe(INVALID_IMAGE);
    await admin.download('2.0 ');
    await admin.download('beta', 4);
    expect(await admin.download('BETA', 4)).toBe('4114');
    expect(await admin.download('more', 256 * 2 ** 20), 'too large').toBe(INVALID_FIELD);
    expect(await admin.commit(REPLACE, 4)).toBe(INVALID_SLOT);
    expect(await admin.commit(6, 0), 'a boot partition').toBe(INVALID_FIELD);
    expect(await admin.commit(REPLACE, 0)).toBe(OK);
    expect(await admin.commit(REPLACE, 3), 'the download is used up').toBe(INVALID_IMAGE);
    expect(await admin.commit(ACTIVATE, 0)).toBe(OK);
    expect(await slots(admin)).toBe('21 1.0.0   2.0 beta........');
  });
});

test.for([
  ['controller', { controllerId: 2 }],
  ['function', { controllerId: 0 }],
  ['pcie', { port: 'pcie1' }],
  ['subsystem'],
  ['power'],
])(
  'a %s reset activates an update, and every responder is told',
  async ([kind, details], { admin }) => {
    const { drive } = admin;
    await admin.download('2.0.0   ');
    await admin.commit(REPLACE_AND_ACTIVATE, 1);
    await reset(drive, 'smbus');
    expect(await revision(admin)).toBe('1.0.0   ');
    expect(Object.values(await flagsOf(drive))).toEqual(Array(7).fill(0));
    await reset(drive, kind, details);
    await admin.bench.bmc.assign();
    expect(await revision(admin)).toBe('2.0.0   ');
    const flags = Object.values(await flagsOf(drive));
    expect(flags.map((each) => each & ACTIVATED)).toEqual(Array(7).fill(ACTIVATED));
  },
);

test('an activation without a reset sends its event', async ({ admin }) => {
  await admin.bench.ask(sync([0x05]));
  await admin.download('2.0.0   ');
  await admin.by('in band').commit(ACTIVATE_NOW, 0);
  expect(await admin.bench.advance(1)).toEqual([
    '84 28 00 00 01 00 10 00 00 07 00 09 00 00 05 00 00 00 00 02',
  ]);
  expect(Object.values(await flagsOf(admin.drive))).toEqual(Array(7).fill(0x0180));
});

test('a download starts afresh at offset 0, and ends with a reset of its controller', async ({
  admin,
}) => {
  await admin.download('given up halfway');
  await admin.download('3.0.0   ');
  await admin.download('rest', 8);
  await reset(admin.drive, 'controller', { controllerId: 1 });
  expect(await admin.commit(REPLACE, 2)).toBe(OK);
  await admin.download('4.0.0   ');
  await reset(admin.drive, 'controller', { controllerId: 0 });
  expect(await admin.commit(REPLACE, 3)).toBe(INVALID_IMAGE);
  expect(await slots(admin)).toBe('01 1.0.0   3.0.0   ........');
});

test('a download has at most 64 separate parts', async ({ admin }) => {
  const host = admin.by('in band');
  for (let part = 0; part < 64; part++) expect(await host.download('part', part * 8)).toBe(OK);
  expect(await host.download('part', 512)).toBe(INVALID_FIELD);
  expect(await host.download('join', 4)).toBe(OK);
  expect(await host.download('part', 512)).toBe(OK);
});

test('a slow commit is announced, and does nothing until its end', async ({ newAdmin }) => {
  const admin = await newAdmin('out of band', { durations: { firmwareCommitMs: 1500 } });
  const { bench } = admin;
  const commit = () => bench.ask(adminCommand(0x10, { cdw: [0x1a] }));
  expect((await admin.identify(0x01)).readUInt16LE(270), 'MTFA').toBe(15);
  await admin.download('2.0.0   ');
  expect(await commit()).toBe('84 90 00 00 01 00 0F 00');
  expect(await bench.ask(ABORT)).toBe('84 80 00 00 00 45 01 00');
  expect([await bench.advance(1500), await revision(admin)]).toEqual([[], '1.0.0   ']);

  await commit();
  expect(await bench.advance(1499)).toEqual([]);
  expect(await bench.advance(1)).toEqual([`84 90${' 00'.repeat(18)}`]);
  expect(await revision(admin)).toBe('2.0.0   ');

  await admin.download('3.0.0   ');
  await commit();
  await reset(admin.drive, 'controller', { controllerId: 0 });
  expect(await bench.advance(1500)).toEqual([`84 90${' 00'.repeat(16)} 0E 82`]);
  expect(await revision(admin)).toBe('2.0.0   ');
});
