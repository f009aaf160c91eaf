import { Sensor } from '@vssd/client';
import { describe, expect } from 'vitest';
import { Bmc } from '../support/bmc.js';
import { test } from '../support/fixtures.js';
import { hex, invalidAt, miCommand, range, show } from '../support/reference.js';

const [CSTS, CTEMP, PDLU, SPARE, CWARN] = [0x100, 0x200, 0x400, 0x800, 0x1000];
const [ALL, CHANGED, CLEAR] = [0x87fe0000, 0x07fe0000, 0x80000000];

const subsystemHealth = async (bmc) => hex(await bmc.mi(9, 0x01)).subarray(4);

/** The id and the changed flags of each controller that a poll returns. */
async function poll(bmc, eid, dword0, dword1 = 0) {
  const response = await bmc.request(eid, miCommand(0x02, dword0, dword1));
  expect([response[4], response.length]).toEqual([0, 8 + response[7] * 16]);
  return range(response[7]).map((index) => [
    response.readUInt16LE(8 + index * 16),
    response.readUInt16LE(17 + index * 16),
  ]);
}

/** Asks each endpoint of a dual-port drive in turn: smbus/0, smbus/1, pcie0/0 and pcie1/0. */
async function everyEndpoint(drive, bmc, ask) {
  const pcie = [await Bmc.attach(drive, 'pcie0'), await Bmc.attach(drive, 'pcie1')];
  return [await ask(bmc, 9), await ask(bmc, 10), await ask(pcie[0], 0), await ask(pcie[1], 0)];
}
const compositeFlags = (drive, bmc) => everyEndpoint(drive, bmc, (each, eid) => each.flags(eid));

describe('the subsystem poll', () => {
  test.for([
    [{}, {}, '3C FF 23 00 00 00 00 00'],
    [{ temperatureCelsius: 69 }, { controllerId: 2 }, '3C FF 45 00 00 02 00 00'],
    [{ temperatureCelsius: 20 }, { controllerId: 2 }, '3C FF 23 00 00 02 00 00'],
    [{ temperatureCelsius: 70 }, {}, '3C FD 46 00 00 12 00 00'],
    [{ lifeUsedPercent: 255 }, { controllerId: 1 }, '3C FF 23 FF 00 04 00 00'],
    [{ sparePercent: 10 }, {}, '3C FF 23 00 00 08 00 00'],
    [{ sparePercent: 9 }, {}, '3C FE 23 00 00 18 00 00'],
    [{ degraded: true }, {}, '3C FB 23 00 00 10 00 00'],
    [{ readOnly: true, backupFailed: true }, {}, '3C E7 23 00 00 10 00 00'],
    [{ fatal: true }, { controllerId: 0 }, '3C FF 23 00 02 01 00 00'],
    [{ enabled: false }, { controllerId: 0 }, '3C FF 23 00 21 01 00 00'],
    [{ functional: false }, {}, '1C FF 23 00 00 00 00 00'],
    [{ resetRequired: true }, {}, '2C FF 23 00 00 00 00 00'],
    [{ sensor: Sensor.SENSOR_STALE }, {}, '3C FF 80 00 00 00 00 00'],
    [{ sensor: Sensor.SENSOR_FAILED }, {}, '3C FF 81 00 00 00 00 00'],
    [{ temperatureCelsius: 35 }, {}, '3C FF 23 00 00 00 00 00'],
  ])('after %j on %j it reads %s', async ([conditions, scope, expected], { bmc, drive }) => {
    await drive.set(conditions, scope);
    expect(show(await subsystemHealth(bmc))).toBe(expected);
  });

  test('the temperature saturates at both ends', async ({ bmc, drive }) => {
    for (const [temperatureCelsius, code] of [
      [0, 0],
      [126, 0x7e],
      [127, 0x7f],
      [1000, 0x7f],
      [-1, 0xff],
      [-59, 0xc5],
      [-60, 0xc4],
      [-273, 0xc4],
    ]) {
      await drive.set({ temperatureCelsius });
      expect((await subsystemHealth(bmc))[2], `${temperatureCelsius}`).toBe(code);
    }
  });

  test('each link has its bit', async ({ bmc, drive }) => {
    await drive.set({ linkUp: false }, { port: 'pcie0' });
    expect((await subsystemHealth(bmc))[0]).toBe(0x34);
    await drive.set({ linkUp: false }, { port: 'pcie1' });
    expect((await subsystemHealth(bmc))[0]).toBe(0x30);
  });

  test('a flag rises again only after the flag of its controller was cleared', async ({
    bmc,
    drive,
  }) => {
    await drive.set({ temperatureCelsius: 40 }, { controllerId: 0 });
    await bmc.flags(9, { clear: true });
    await drive.set({ temperatureCelsius: 41 }, { controllerId: 0 });
    expect(await bmc.flags(9)).toBe(0);
    await poll(bmc, 9, ALL, CLEAR);
    await drive.set({ temperatureCelsius: 42 }, { controllerId: 0 });
    expect(await bmc.flags(9)).toBe(CTEMP);
  });
});

describe('the controller poll', () => {
  test('it gives each controller in kelvins, with its flags as they were', async ({
    bmc,
    drive,
  }) => {
    await drive.set(
      { temperatureCelsius: 80, sparePercent: 50, lifeUsedPercent: 7, fatal: true },
      { controllerId: 1 },
    );
    const healthy = (id) => hex(id, '00 21 00 34 01 00 64 00 00 00 00 00 00 00 00');
    const second = (flags) => hex('01 00 23 00 61 01 07 32 02', flags, '00 00 00 00 00');
    expect(await bmc.mi(9, 0x02, ALL, CLEAR)).toBe(
      show('00 00 00 03', healthy(0), second('02 1F'), healthy(2)),
    );
    expect(await bmc.mi(9, 0x02, ALL)).toBe(
      show('00 00 00 03', healthy(0), second('00 00'), healthy(2)),
    );
  });

  test.for([
    [0x01, { fatal: true }, CSTS | 0x02],
    [0x02, { temperatureCelsius: 36 }, CTEMP],
    [0x04, { lifeUsedPercent: 1 }, PDLU],
    [0x08, { sparePercent: 99 }, SPARE],
    [0x10, { readOnly: true }, CWARN],
  ])('filter %i, and no other, finds %j', async ([filter, conditions, flags], { bmc, drive }) => {
    await drive.set(conditions, { controllerId: 2 });
    expect(await poll(bmc, 9, CHANGED, CLEAR | (0x1f ^ filter))).toEqual([]);
    expect(await poll(bmc, 9, CHANGED, filter)).toEqual([[2, flags]]);
  });

  test('it selects by start, count and kind of function, and clears only what it returns', async ({
    bmc,
    drive,
  }) => {
    await drive.set({ temperatureCelsius: 40, sparePercent: 90 });
    const both = CTEMP | SPARE;
    expect(await poll(bmc, 9, 0x80fe0000, CLEAR), 'no kind').toEqual([]);
    expect(await poll(bmc, 9, 0x86fe0000, CLEAR), 'SR-IOV alone').toEqual([]);
    expect(await poll(bmc, 9, CHANGED, CLEAR), 'no filter').toEqual([]);
    expect(await poll(bmc, 9, 0x01000001, CLEAR | 0x02)).toEqual([[1, both]]);
    expect(await poll(bmc, 9, 0x81010000)).toEqual([
      [0, both],
      [1, 0],
    ]);
    expect(await poll(bmc, 9, 0x01010000, 0x08)).toEqual([
      [0, both],
      [2, both],
    ]);
    expect(await bmc.mi(9, 0x02, 0x87ff0000)).toBe(invalidAt(10));
    expect(await bmc.mi(9, 0x02, ALL + 3)).toBe(invalidAt(8));
  });
});

describe('status instances', () => {
  test('S1: a device event reaches the health set of every endpoint', async ({ bmc, drive }) => {
    expect(await compositeFlags(drive, bmc)).toEqual([0, 0, 0, 0]);
    await drive.set({ temperatureCelsius: 75 }, { controllerId: 1 });
    expect(await compositeFlags(drive, bmc)).toEqual(Array(4).fill(CTEMP | CWARN));
    const changed = await everyEndpoint(drive, bmc, (each, eid) => poll(each, eid, CHANGED, 0x1f));
    expect(changed).toEqual(Array(4).fill([[1, CTEMP | CWARN]]));
  });

  test('S2: a subsystem poll clears only the composite flags of the endpoint asked', async ({
    bmc,
    drive,
  }) => {
    await drive.set({ temperatureCelsius: 55 }, { controllerId: 0 });
    expect(await bmc.flags(9, { clear: true })).toBe(CTEMP);
    expect(await compositeFlags(drive, bmc)).toEqual([0, CTEMP, CTEMP, CTEMP]);
    await (await Bmc.attach(drive, 'pcie1')).flags(0, { clear: true });
    expect(await compositeFlags(drive, bmc)).toEqual([0, CTEMP, CTEMP, 0]);
    expect(await poll(bmc, 9, CHANGED, 0x02)).toEqual([[0, CTEMP]]);
  });

  test('S3: a controller poll filters and clears by the flags of the endpoint asked', async ({
    bmc,
    drive,
  }) => {
    await drive.set({ lifeUsedPercent: 3 }, { controllerId: 2 });
    expect(await poll(bmc, 10, CHANGED, CLEAR | 0x04)).toEqual([[2, PDLU]]);
    const changed = await everyEndpoint(drive, bmc, (each, eid) => poll(each, eid, CHANGED, 0x04));
    expect(changed).toEqual([[[2, PDLU]], [], [[2, PDLU]], [[2, PDLU]]]);
    expect(await compositeFlags(drive, bmc)).toEqual(Array(4).fill(PDLU));
  });

  test('S4: Health Status Change clears, by its shifted mask, only at the endpoint asked', async ({
    bmc,
    drive,
  }) => {
    await drive.set({ enabled: false }, { controllerId: 0 });
    await drive.set(
      { temperatureCelsius: 90, sparePercent: 50, lifeUsedPercent: 1, fatal: true },
      { controllerId: 1 },
    );
    const raised = 0x1f23;
    let left = raised;
    for (const [maskBit, flag] of [
      [0, 0x01],
      [1, 0x02],
      [3, 0],
      [4, 0x20],
      [7, CSTS],
      [8, CTEMP],
      [9, PDLU],
      [10, SPARE],
      [11, CWARN],
    ]) {
      expect(await bmc.mi(10, 0x03, 0x02, 1 << maskBit)).toBe('00 00 00 00');
      expect(await bmc.flags(10), `mask bit ${maskBit}`).toBe((left &= ~flag));
    }
    expect(await compositeFlags(drive, bmc)).toEqual([raised, 0, raised, raised]);
    expect(await poll(bmc, 10, CHANGED, 0x1f)).toEqual([
      [0, 0x0121],
      [1, 0x1f02],
    ]);
    expect(await bmc.mi(9, 0x04, 0x02), 'Get').toBe('00 00 00 00');
  });
});
