import { expect } from 'vitest';
import { Bmc } from '../support/bmc.js';
import { test } from '../support/fixtures.js';
import { adminCommand, invalidAt, miCommand, show, withMic } from '../support/reference.js';

const [SET, GET, DONE] = [0x03, 0x04, '00 00 00 00'];

/** The payload sizes of the response to a request for the SMART log: 536 bytes in all. */
async function packetSizes(bmc, eid) {
  await bmc.send(eid, withMic(adminCommand(0x02, { cdw: [0x007f0002], length: 512 })));
  return bmc.packets().map(({ length }) => length - 4);
}

test('P1: the SMBus frequency, set through any endpoint, applies to all on the port', async ({
  bmc,
  drive,
}) => {
  const pcie = await (await Bmc.attach(drive, 'pcie0')).assign();
  const seen = async () => [
    await bmc.mi(9, GET, 0x02000001),
    await bmc.mi(10, GET, 0x02000001),
    await pcie.mi(9, GET, 0x02000001),
  ];
  expect(await seen()).toEqual(Array(3).fill('00 01 00 00'));
  for (const [controller, eid, code] of [
    [bmc, 10, 2],
    [pcie, 9, 3],
    [bmc, 9, 1],
  ]) {
    expect(await controller.mi(eid, SET, 0x02000001 | (code << 8))).toBe(DONE);
    expect(await seen()).toEqual(Array(3).fill(show(0, code, 0, 0)));
  }
});

test('P2: the MTU applies to all endpoints of the port, and responses are cut to it', async ({
  bmc,
  drive,
}) => {
  const pcie = await (await Bmc.attach(drive, 'pcie0')).assign();
  const baseline = [...Array(8).fill(64), 24];
  expect(await bmc.mi(9, GET, 0x02000003)).toBe('00 40 00 00');
  expect(await bmc.mi(10, SET, 0x02000003, 250)).toBe(DONE);
  for (const eid of [9, 10]) {
    expect(await bmc.mi(eid, GET, 0x02000003)).toBe('00 FA 00 00');
    expect(await packetSizes(bmc, eid)).toEqual([250, 250, 36]);
  }
  expect(await packetSizes(pcie, 9)).toEqual(baseline);

  expect(await bmc.mi(9, SET, 0x00000003, 512), 'another port').toBe(DONE);
  expect(await packetSizes(pcie, 9)).toEqual([512, 24]);
  expect(await pcie.mi(9, SET, 0x02000003, 0xffff0040), 'reserved bits').toBe(DONE);
  expect(await packetSizes(bmc, 10)).toEqual(baseline);
});

test('P2: requests may then use any packet size from 64 to the MTU', async ({ bmc }) => {
  await bmc.mi(9, SET, 0x02000003, 101);
  const write = miCommand(0x0b, 0, 300, Buffer.alloc(300));
  for (const mtu of [64, 77, 101]) expect((await bmc.request(10, write, { mtu }))[4]).toBe(0);
  expect(await bmc.exchange(10, write, { mtu: 102 })).toEqual([]);
});

test('a bad configuration is pointed at, and changes nothing', async ({ bmc }) => {
  for (const [opcode, dword0, dword1, byte] of [
    [SET, 0x02000000, 0, 8],
    [GET, 0x02000005, 0, 8],
    [SET, 0x020000c0, 0, 8],
    [SET, 0x02000001, 0, 9],
    [SET, 0x02000401, 0, 9],
    [SET, 0x00000201, 0, 11],
    [GET, 0x00000001, 0, 11],
    [SET, 0x03000201, 0, 11],
    [SET, 0x02000003, 63, 12],
    [SET, 0x02000003, 251, 12],
    [SET, 0x00000003, 516, 12],
    [SET, 0x00000003, 66, 12],
    [SET, 0x03000003, 64, 11],
    [GET, 0x03000003, 0, 11],
  ]) {
    expect(await bmc.mi(9, opcode, dword0, dword1), `${dword0.toString(16)} ${dword1}`).toBe(
      invalidAt(byte),
    );
  }
  expect([await bmc.mi(9, GET, 0x02000001), await bmc.mi(9, GET, 0x02000003)]).toEqual([
    '00 01 00 00',
    '00 40 00 00',
  ]);
});
