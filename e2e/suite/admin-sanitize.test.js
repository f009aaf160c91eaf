import { describe, expect } from 'vitest';
import { INVALID_FIELD, logCommand, OK, PATHS, test } from '../support/admin.js';
import { POLL } from '../support/bench.js';
import { ACK, sync } from '../support/events.js';
import { adminCommand, miCommand, show } from '../support/reference.js';
import { reset, setPower } from '../support/resets.js';

const [EXIT, BLOCK, OVERWRITE, CRYPTO, UNRESTRICTED] = [1, 2, 3, 4, 8];
const [IN_PROGRESS, FAILED] = ['001D', '401C'];

const sanitize = (admin, dword10) => admin.status(0x84, { cdw: [dword10] });
/** SPROG, SSTAT and the low word of SCDW10. */
const progress = async (admin) => show((await admin.log(0x81, 8)).subarray(0, 6));
const subsystemStatus = async ({ bench }) => show((await bench.data(POLL))[0]);

async function fail(admin, dword10) {
  await admin.drive.set({ sanitizeFails: true });
  expect(await sanitize(admin, dword10)).toBe(OK);
  await admin.drive.advance(5000);
  await admin.drive.set({ sanitizeFails: false });
}

describe.each(PATHS)('%s', (path) => {
  test('a sanitize shows its progress and its passes', async ({ newAdmin }) => {
    const admin = await newAdmin(path, { durations: { sanitizeMs: 8000 } });
    expect(show(await admin.log(0x81, 32))).toBe(
      `FF FF 00 00 00 00 00 00${' 08 00 00 00'.repeat(6)}`,
    );
    expect(await sanitize(admin, 0x140 | OVERWRITE)).toBe(OK);
    expect(await progress(admin)).toBe('00 00 02 00 43 01');
    await admin.drive.advance(6000);
    expect(await progress(admin)).toBe('00 C0 1A 00 43 01');
    await admin.drive.advance(1999);
    expect(await progress(admin)).toBe('F7 FF 1A 00 43 01');
    await admin.drive.advance(1);
    expect(await progress(admin)).toBe('FF FF 21 01 43 01');
  });

  test('it bars all but a few commands, on every controller', async ({ newAdmin }) => {
    const admin = await newAdmin(path);
    await sanitize(admin, CRYPTO);
    for (const [opcode, options, status] of [
      [0x84, { cdw: [BLOCK] }, IN_PROGRESS],
      [0x84, { cdw: [EXIT] }, IN_PROGRESS],
      [0x80, { nsid: 1 }, IN_PROGRESS],
      [0x0d, { nsid: 1, cdw: [1] }, IN_PROGRESS],
      [0x10, { cdw: [0x19] }, IN_PROGRESS],
      [0x14, { cdw: [1] }, IN_PROGRESS],
      [0x02, logCommand(0x07, 512), IN_PROGRESS],
      [0x02, logCommand(0x02, 512), OK],
      [0x06, { cdw: [1], length: 4096 }, OK],
      [0x09, { cdw: [0x04, 350] }, OK],
    ]) {
      expect(await admin.status(opcode, { controller: 2, ...options }), show(opcode)).toBe(status);
    }
    expect(await admin.by('in band').status(0x1e, { cdw: [0x804, 1], length: 8 })).toBe(OK);
    await admin.drive.advance(5000);
    expect(await admin.status(0x80, { nsid: 1 })).toBe(OK);
  });

  test('only a restricted sanitize recovers from a restricted failure', async ({ newAdmin }) => {
    const admin = await newAdmin(path);
    await fail(admin, BLOCK);
    expect([await progress(admin), await subsystemStatus(admin)]).toEqual([
      'FF FF 03 00 02 00',
      '7C',
    ]);
    expect(await admin.status(0x80, { nsid: 1 })).toBe(FAILED);
    expect(await sanitize(admin, EXIT)).toBe(FAILED);
    expect(await sanitize(admin, UNRESTRICTED | BLOCK)).toBe(FAILED);
    expect(await sanitize(admin, CRYPTO)).toBe(OK);
    await admin.drive.advance(5000);
    expect([await progress(admin), await subsystemStatus(admin)]).toEqual([
      'FF FF 01 01 04 00',
      '3C',
    ]);
  });

  test('a refused sanitize starts nothing', async ({ newAdmin }) => {
    const admin = await newAdmin(path, { sanitize: { overwrite: false } });
    for (const action of [0, OVERWRITE, 5])
      expect(await sanitize(admin, action)).toBe(INVALID_FIELD);
    expect(await sanitize(admin, EXIT), 'nothing to exit from').toBe(OK);
    await admin.commit(2, 1);
    expect(await sanitize(admin, BLOCK), 'firmware waits for a reset').toBe('4111');
    expect(show(await admin.log(0x81, 16))).toBe('FF FF 00 00 00 00 00 00 FF FF FF FF 05 00 00 00');
    expect((await admin.identify(0x01))[328], 'SANICAP').toBe(0x03);
  });
});

test('an unrestricted failure can be left, and both steps send an event', async ({ admin }) => {
  const { bench } = admin;
  const event = (generation, info) =>
    `84 28 00 00 01 00 11 00 00 07 ${generation} 09 01 00 0C 00 00 00 00 02 ${info}`;
  await bench.ask(sync([0x0c]));
  await fail(admin, UNRESTRICTED | BLOCK);
  expect(await bench.advance(1)).toEqual([event('00', '01')]);
  await bench.ask(ACK);
  expect(await sanitize(admin.by('in band'), EXIT)).toBe(OK);
  expect(await bench.advance(1)).toEqual([event('08', '00')]);
  expect([await progress(admin), await subsystemStatus(admin)]).toEqual([
    'FF FF 03 00 0A 00',
    '3C',
  ]);
  expect(await admin.status(0x80, { nsid: 1 })).toBe(OK);
});

test('a sanitize outlasts resets, and stands still without main power', async ({ admin }) => {
  const { drive, bench } = admin;
  await drive.advance(777);
  await sanitize(admin, BLOCK);
  await drive.advance(1250);
  await reset(drive, 'subsystem');
  await drive.advance(1250);
  await reset(drive, 'power');
  await setPower(drive, 'aux');
  await drive.advance(60_000);
  await bench.bmc.assign();
  expect(await progress(admin)).toBe('00 80 02 00 02 00');
  await setPower(drive, 'off');
  await drive.advance(60_000);
  await setPower(drive, 'on');
  await bench.bmc.assign();
  await drive.advance(2499);
  expect(await progress(admin)).toBe('F2 FF 02 00 02 00');
  await drive.advance(1);
  expect(await progress(admin)).toBe('FF FF 01 01 02 00');
});

test('its start clears every buffer, and dooms a format', async ({ newAdmin }) => {
  const admin = await newAdmin('out of band', { durations: { formatMs: 1000 } });
  const { bench } = admin;
  const sibling = await bench.sibling();
  await sibling.ask(miCommand(0x0b, 0, 2, 'CA FE'));
  await bench.ask(adminCommand(0x80, { nsid: 1, cdw: [1] }));
  await sanitize(admin.by('in band'), BLOCK);
  expect(await bench.advance(1000)).toEqual([`84 90${' 00'.repeat(16)} 3A 00`]);
  expect(await sibling.ask(miCommand(0x0a, 0, 2))).toBe('84 88 00 00 22 00 00 00');
  await sibling.ask(miCommand(0x0b, 0, 1, '01'));
  expect(show(await sibling.data(miCommand(0x0a, 0, 2)))).toBe('01 00');
});
