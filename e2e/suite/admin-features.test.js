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
import { adminCommand, hex, le16, show } from '../support/reference.js';
import { reset } from '../support/resets.js';

const [GET, SET] = [0x0a, 0x09];
const SAVE = 0x80000000;
const UNDER = 1 << 20;
const [REPLACE, DELETE, ADD] = [0, 1 << 13, 2 << 13];

async function restart(admin) {
  await reset(admin.drive, 'controller', { controllerId: 0 });
  await admin.drive.set({ enabled: true });
}

const element = (type, text = '') => hex(type, 0, le16(text.length), Buffer.from(text));
const setMetadata = (admin, id, action, elements, options) =>
  admin.status(SET, { cdw: [id, action], data: page(elements.length, 0, ...elements), ...options });
const metadata = async (admin, id, options) =>
  trimmed((await admin.ok(GET, { cdw: [id], length: 4096, ...options })).data);

describe.each(PATHS)('%s', (path) => {
  test('a feature has a current, a default and a saved value', async ({ newAdmin }) => {
    const admin = await newAdmin(path);
    async function values() {
      const results = [];
      for (const select of [0, 1, 2, 3]) {
        results.push((await admin.ok(GET, { cdw: [(select << 8) | 0x04] })).result);
      }
      return results;
    }
    expect(await values()).toEqual([343, 343, 343, 0b101]);
    await admin.ok(SET, { cdw: [SAVE | 0x04, 350] });
    await admin.ok(SET, { cdw: [0x04, 0xf0000 | 360] });
    await admin.ok(SET, { cdw: [0x04, UNDER | 270] });
    expect(await values()).toEqual([360, 343, 350, 0b101]);
    expect((await admin.ok(GET, { cdw: [0x04, UNDER], nsid: 1 })).result).toBe(270);
    expect((await admin.ok(GET, { cdw: [0x04], controller: 1 })).result).toBe(343);
    await restart(admin);
    expect(await values()).toEqual([350, 343, 350, 0b101]);
    expect((await admin.ok(GET, { cdw: [0x04, UNDER] })).result).toBe(0);
  });

  test('a threshold that meets the temperature raises the warning', async ({ newAdmin }) => {
    const admin = await newAdmin(path);
    const warning = async () => (await admin.log(0x02, 4))[0];
    await admin.ok(SET, { cdw: [0x04, 309] });
    expect([await warning(), await admin.bench.bmc.flags(10)]).toEqual([0, 0]);
    await admin.ok(SET, { cdw: [0x04, 308] });
    expect([await warning(), await admin.bench.bmc.flags(10)]).toEqual([2, 0x1000]);
    await restart(admin);
    expect(await warning()).toBe(0);
    await admin.ok(SET, { cdw: [0x04, UNDER | 308] });
    expect(await warning()).toBe(2);
  });

  test('each bad request gets its status', async ({ newAdmin }) => {
    const admin = await newAdmin(path);
    for (const [opcode, options, status] of [
      [GET, { cdw: [0x0c], length: 256 }, INVALID_FIELD],
      [GET, { cdw: [0x404] }, INVALID_FIELD],
      [GET, { cdw: [0x04, 0x10000] }, INVALID_FIELD],
      [GET, { cdw: [0x04, 0xf0000] }, INVALID_FIELD],
      [GET, { cdw: [0x04], nsid: 33 }, INVALID_NAMESPACE],
      [GET, { cdw: [0x7f], nsid: ALL, length: 4096 }, INVALID_NAMESPACE],
      [GET, { cdw: [0x7f], nsid: 2, length: 4096 }, INVALID_FIELD],
      [SET, { cdw: [0x04, 2 << 20] }, INVALID_FIELD],
      [SET, { cdw: [0x02, 1] }, INVALID_FIELD],
      [SET, { cdw: [0x04, 300], nsid: 1 }, '410F'],
      [SET, { cdw: [SAVE | 0x0e], data: Buffer.alloc(8) }, '410D'],
      [SET, { cdw: [SAVE | 0x7e], data: page() }, '410D'],
    ]) {
      expect(await admin.status(opcode, options), String(options.cdw)).toBe(status);
    }
  });

  test('the timestamp runs from the last reset, or from what was set', async ({ newAdmin }) => {
    const admin = await newAdmin(path);
    const timestamp = async () => show((await admin.ok(GET, { cdw: [0x0e], length: 8 })).data);
    await admin.drive.advance(0x1234);
    expect(await timestamp()).toBe('34 12 00 00 00 00 00 00');
    await admin.ok(SET, { cdw: [0x0e], data: 'F0 FF FF FF FF FF 00 00' });
    await admin.drive.advance(15);
    expect(await timestamp()).toBe('FF FF FF FF FF FF 02 00');
    await admin.drive.advance(2);
    expect(await timestamp()).toBe('01 00 00 00 00 00 02 00');
    await restart(admin);
    await admin.drive.advance(5);
    expect(await timestamp()).toBe('05 00 00 00 00 00 00 00');
  });
});

test('only the host may set arbitration', async ({ admin }) => {
  expect(await admin.status(SET, { cdw: [0x01, 3] })).toBe(INVALID_FIELD);
  await admin.by('in band').ok(SET, { cdw: [0x01, 0xff0201fb] });
  expect((await admin.ok(GET, { cdw: [0x01] })).result).toBe(0xff020103);
});

test('a DLEN of 0 is inferred, unless checking is strict', async ({ admin, newBench }) => {
  expect((await admin.ok(GET, { cdw: [0x0e] })).data.length).toBe(8);
  const strict = await newBench({ checking: 'strict' });
  expect(await strict.ask(adminCommand(GET, { cdw: [0x0e] }))).toBe('84 90 00 00 04 00 20 00');
});

describe('host metadata', () => {
  test('is set by the host, read by a BMC, and lost at a reset', async ({ admin }) => {
    const host = admin.by('in band');
    await setMetadata(host, 0x7e, REPLACE, [element(0x01, 'a'), element(0x0a, 'OS')]);
    await setMetadata(host, 0x7e, REPLACE, [element(0x01, 'bc')]);
    expect(await metadata(admin, 0x7e)).toBe('02 00 01 00 02 00 62 63 0A 00 02 00 4F 53');
    expect(await metadata(admin, 0x17e), 'the default').toBe('');
    expect(await metadata(admin, 0x7e, { controller: 1 })).toBe('');
    expect(await metadata(admin, 0x7d)).toBe('');
    expect(await setMetadata(admin, 0x7e, DELETE, [element(0x01), element(0x02)])).toBe(OK);
    expect(await metadata(host, 0x7e)).toBe('01 00 0A 00 02 00 4F 53');
    await restart(admin);
    expect(await metadata(admin, 0x7e)).toBe('');
  });

  test('the enhanced kind holds several of one type, up to 4 KiB', async ({ admin }) => {
    await setMetadata(admin, 0x7d, ADD, [element(0x10, 'a'), element(0x10, 'b')]);
    const before = '02 00 10 00 01 00 61 10 00 01 00 62';
    const filling = (length) => [element(0x18, 'x'), element(0x1f, 'y'.repeat(length))];
    expect(await setMetadata(admin, 0x7d, ADD, filling(4076))).toBe(INVALID_FIELD);
    expect(await metadata(admin, 0x7d)).toBe(before);
    expect(await setMetadata(admin, 0x7d, ADD, filling(4075))).toBe(OK);
    expect(hex(await metadata(admin, 0x7d)).length).toBe(4096);
    await setMetadata(admin, 0x7d, DELETE, [element(0x10), element(0x1f)]);
    expect(await metadata(admin, 0x7d)).toBe('01 00 18 00 01 00 78');

    const empty = (count) => Array(count).fill(element(0x01));
    expect(await setMetadata(admin, 0x7d, ADD, empty(255)), '256 in all').toBe(INVALID_FIELD);
    expect(await setMetadata(admin, 0x7d, ADD, empty(254))).toBe(OK);
  });

  test('a wrong action or descriptor changes nothing', async ({ admin }) => {
    const good = element(0x01, 'a');
    for (const [id, action, bad] of [
      [0x7d, REPLACE, good],
      [0x7e, ADD, good],
      [0x7e, 3 << 13, good],
      [0x7e, REPLACE, element(0x00, 'a')],
      [0x7e, REPLACE, element(0x11, 'a')],
      [0x7e, REPLACE, hex('02 01 01 00 61')],
      [0x7e, REPLACE, hex('02 00 00 10')],
    ]) {
      expect(await setMetadata(admin, id, action, [good, bad])).toBe(INVALID_FIELD);
    }
    expect([await metadata(admin, 0x7d), await metadata(admin, 0x7e)]).toEqual(['', '']);
  });

  test('of a namespace ends with its attachment', async ({ newAdmin }) => {
    const admin = await newAdmin('out of band', { namespaces: 2 });
    await setMetadata(admin, 0x7f, REPLACE, [element(0x01, 'a')], { nsid: ALL });
    await setMetadata(admin, 0x7f, REPLACE, [element(0x01, 'b')], { nsid: 2 });
    expect(await metadata(admin, 0x7f, { nsid: 2 })).toBe('01 00 01 00 01 00 62');
    for (const action of [1, 0]) {
      await admin.ok(0x15, { nsid: 2, cdw: [action], data: controllerList(0) });
    }
    expect(await metadata(admin, 0x7f, { nsid: 2 })).toBe('');
    expect(await metadata(admin, 0x7f, { nsid: 1 })).toBe('01 00 01 00 01 00 61');
  });
});
