import { describe, expect } from 'vitest';
import { Bmc } from '../support/bmc.js';
import { test } from '../support/fixtures.js';
import { HEALTH_POLL, hex, range, show, withMic } from '../support/reference.js';

const smbus = (port) => ({ ports: { smbus: port } });
const eidsOf = async (drive) =>
  (await drive.inspect()).endpoints.filter(({ port }) => port === 'smbus').map(({ eid }) => eid);

/** Every entry of a bridge's routing table, in hex. */
async function routingTable(bmc) {
  const entries = [];
  for (let handle = 0; handle !== 0xff;) {
    const response = hex(await bmc.control(9, hex('00 80 0A', handle)));
    expect([response[3], response[5]], 'completion code and count').toEqual([0, 1]);
    entries.push(show(response.subarray(6)));
    handle = response[4];
  }
  return entries;
}

describe('the pool', () => {
  test('T2: an endpoint behind the bridge is reached only once the pool is allocated', async ({
    drive,
  }) => {
    const bmc = await Bmc.attach(drive);
    expect(await bmc.control(0, '00 80 01 00 09')).toBe('00 00 01 00 01 09 01');
    expect(await bmc.control(9, '00 81 08 02 00 00')).toBe('00 01 08 00 00 01 00');
    expect(await bmc.exchange(9, HEALTH_POLL)).toHaveLength(1);
    expect(await bmc.exchange(10, HEALTH_POLL)).toEqual([]);
    expect(await bmc.control(9, '00 82 08 00 01 0A')).toBe('00 02 08 00 00 01 0A');
    expect(await bmc.exchange(10, HEALTH_POLL)).toHaveLength(1);
    expect(await bmc.control(0, '00 83 01 00 09')).toBe('00 03 01 00 02 09 01');
  });

  test('it can be replaced, shrunk and emptied', async ({ newBmc }) => {
    const bmc = await newBmc(smbus({ endpoints: 4 }));
    for (const [request, response, eids] of [
      ['00 03 FC', '00 03 FC', [9, 0xfc, 0xfd, 0xfe]],
      ['01 02 20', '00 02 20', [9, 0x20, 0x21, 0]],
      ['02 03 40', '00 02 20', [9, 0x20, 0x21, 0]],
      ['00 00 40', '00 00 00', [9, 0, 0, 0]],
    ]) {
      expect(await bmc.control(9, `00 80 08 ${request}`)).toBe(`00 00 08 00 ${response}`);
      expect(await eidsOf(bmc.drive)).toEqual(eids);
    }
    expect(await bmc.control(0x20, '00 80 02')).toBeUndefined();
  });

  test('one that is too large, or holds a reserved EID or that of the bridge, is refused', async ({
    newBmc,
  }) => {
    const bmc = await newBmc(smbus({ endpoints: 4 }));
    for (const request of [
      '00 04 20',
      '00 01 07',
      '00 01 00',
      '00 03 FD',
      '00 03 08',
      '03 03 20',
    ]) {
      expect(await bmc.control(9, `00 80 08 ${request}`), request).toBe('00 00 08 02');
    }
    expect(await eidsOf(bmc.drive)).toEqual([9, 10, 11, 12]);
  });

  test('a renumbered bridge keeps it, unless its new EID lies in it', async ({ bmc, drive }) => {
    expect(await bmc.control(0, '00 80 01 00 30')).toBe('00 00 01 00 02 30 01');
    expect(await eidsOf(drive)).toEqual([0x30, 10]);
    expect(await bmc.control(0, '00 80 01 00 0A')).toBe('00 00 01 00 01 0A 01');
    expect(await eidsOf(drive)).toEqual([10, 0]);
  });

  test('an endpoint behind the bridge takes another EID only by force', async ({ bmc, drive }) => {
    expect(await bmc.control(10, '00 80 01 00 30')).toBe('00 00 01 00 10 0A 00');
    expect(await bmc.control(10, '00 80 01 01 09')).toBe('00 00 01 02');
    expect(await bmc.control(10, '00 80 01 01 30')).toBe('00 00 01 00 00 30 00');
    expect(await eidsOf(drive)).toEqual([9, 0x30]);
  });
});

describe('routing', () => {
  test('T2: the bridge tells of its endpoints in every way that a bus owner may ask', async ({
    bmc,
  }) => {
    for (const [request, response] of [
      ['00 81 08 02 00 00', '00 01 08 00 00 01 0A'],
      ['00 82 0A 00', '00 02 0A 00 01 01 01 09 80 01 01 01 3A'],
      ['00 83 0A 01', '00 03 0A 00 FF 01 01 0A 01 01 01 01 3A'],
      ['00 83 0A 02', '00 03 0A 02'],
      ['00 84 07 0A', '00 04 07 00 09 3A'],
      ['00 84 07 09', '00 04 07 00 09 3A'],
      ['00 84 07 08', '00 04 07 00 08 20'],
      ['00 84 07 20', '00 04 07 02'],
      ['00 85 0F 0A 04', '00 05 0F 00 0A 04 00 00 00 00'],
      ['00 85 0F 09 FF', '00 05 0F 00 00 FF 00 00 00 00'],
      ['00 85 0F 00 04', '00 05 0F 02'],
      ['00 85 0F FF 04', '00 05 0F 02'],
      ['00 85 0F 20 04', '00 05 0F 02'],
      ['00 86 09 01 00 01 20 24', '00 06 09 00'],
      ['00 84 07 20', '00 04 07 00 20 24'],
      ['00 85 0F 20 04', '00 05 0F 00 00 04 00 00 00 00'],
    ]) {
      expect(await bmc.control(9, request), request).toBe(response);
    }
  });

  test('a bridge with no EID has an empty table', async ({ drive }) => {
    expect(await (await Bmc.attach(drive)).control(0, '00 80 0A 00')).toBe('00 00 0A 00 FF 00');
  });

  test('an update splits an older range, and Force Allocate forgets all updates', async ({
    bmc,
  }) => {
    await bmc.control(9, '00 80 09 01 01 08 20 24');
    await bmc.control(9, '00 80 09 01 00 01 23 26');
    expect((await routingTable(bmc)).slice(2)).toEqual([
      '03 20 40 01 01 01 24',
      '01 23 00 01 01 01 26',
      '04 24 C0 01 01 01 24',
    ]);
    expect(await bmc.control(9, '00 80 07 26')).toBe('00 00 07 00 20 24');
    await bmc.control(9, '00 80 08 01 01 0A');
    expect(await routingTable(bmc)).toHaveLength(2);
  });

  test('an EID behind one of two bridges at one address resolves to its own bridge', async ({
    bmc,
  }) => {
    await bmc.control(9, '00 80 09 02 01 04 20 24 01 04 30 24');
    expect(await bmc.control(9, '00 80 07 32')).toBe('00 00 07 00 30 24');
  });

  test('a bad update, or one beyond 32 entries, changes nothing', async ({ bmc }) => {
    const update = (eids) =>
      bmc.control(9, hex('00 80 09', eids.length, ...eids.map((eid) => hex('00 01', eid, '24'))));
    for (const entry of ['04 01 21 24', '00 00 21 24', '00 01 07 24', '03 02 FE 24']) {
      expect(await bmc.control(9, `00 80 09 02 00 01 20 24 ${entry}`), entry).toBe('00 00 09 02');
    }
    expect(await routingTable(bmc)).toHaveLength(2);
    for (const first of [0x20, 0x28, 0x30, 0x38])
      expect(await update(range(8, first))).toBe('00 00 09 00');
    expect(await update([0x40])).toBe('00 00 09 80');
    expect(await routingTable(bmc)).toHaveLength(34);
  });

  test('on PCIe an address is a routing ID', async ({ newBmc }) => {
    const bmc = await newBmc({ ports: { pcie0: { endpoints: 2 } } }, 'pcie0');
    expect(await bmc.control(9, '00 80 09 01 00 01 20 05 08')).toBe('00 00 09 00');
    expect(await bmc.control(9, '00 80 07 0A')).toBe('00 00 07 00 09 03 00');
    expect(await routingTable(bmc)).toEqual([
      '01 09 80 02 0C 02 03 00',
      '01 0A 01 02 0C 02 03 00',
      '01 20 00 02 0C 02 05 08',
    ]);
  });
});

describe.for(['smbus', 'pcie0'])('a separate bridge on %s', (port) => {
  test('T2: it has an EID of its own, and speaks only control', async ({ newDrive }) => {
    const drive = await newDrive({ ports: { [port]: { endpoints: 2, bridge: 'separate' } } });
    const bmc = await Bmc.attach(drive, port);
    expect(await bmc.control(0, '00 80 02')).toBe('00 00 02 00 00 10 00');
    expect(await bmc.control(0, '00 81 01 00 09')).toBe('00 01 01 00 01 09 02');
    expect(await bmc.control(9, '00 82 05')).toBe('00 02 05 00 01 00');
    expect(await bmc.control(9, '00 82 04 04')).toBe('00 02 04 80');
    expect(await bmc.control(9, '00 84 08 00 02 0A')).toBe('00 04 08 00 00 02 0A');
    for (const eid of [0, 9]) {
      expect(await bmc.inject(hex(1, eid, '08 C8', withMic(HEALTH_POLL)))).toEqual([
        'unsupported-type',
      ]);
    }
    for (const eid of [10, 11]) {
      expect(await bmc.control(eid, '00 85 02')).toBe(show('00 05 02 00', eid, '00 00'));
      expect(await bmc.control(eid, '00 86 05')).toBe('00 06 05 00 02 00 04');
      expect(await bmc.state(eid)).toBe(0);
    }
    expect((await drive.inspect()).ports.find(({ name }) => name === port).bridge).toEqual({
      eid: 9,
      separate: true,
      poolStart: 10,
      poolSize: 2,
    });
  });
});
