import { describe, expect } from 'vitest';
import { Bmc } from '../support/bmc.js';
import { test } from '../support/fixtures.js';
import { HEALTH_POLL, hex, show, tlp, withMic, withPec } from '../support/reference.js';

const BPOPL = 0x2000;

describe('SMBus', () => {
  test('the frames of mctpd set up a bridge and its endpoint', async ({ newDrive }) => {
    const drive = await newDrive({ identity: { uuid: '6b1d0c52-7e3a-4f10-9c41-000000000001' } });
    const bmc = await Bmc.attach(drive);
    for (const [request, response] of [
      ['3A 0F 08 21 01 00 08 C8 00 80 02 56', '20 0F 0C 3B 01 08 00 C0 00 00 02 00 00 10 00 55'],
      [
        '3A 0F 0A 21 01 00 08 C8 00 81 01 00 09 D8',
        '20 0F 0C 3B 01 08 09 C0 00 01 01 00 01 09 01 E4',
      ],
      ['3A 0F 08 21 01 09 08 C8 00 82 05 0F', '20 0F 0C 3B 01 08 09 C0 00 02 05 00 02 00 04 0B'],
      [
        '3A 0F 08 21 01 09 08 C8 00 83 03 08',
        '20 0F 19 3B 01 08 09 C0 00 03 03 00 6B 1D 0C 52 7E 3A 4F 10 9C 41 00 00 00 00 00 01 B2',
      ],
      [
        '3A 0F 0B 21 01 09 08 C8 00 84 08 00 01 0A 36',
        '20 0F 0C 3B 01 08 09 C0 00 04 08 00 00 01 0A E0',
      ],
      ['3A 0F 08 21 01 0A 08 C8 00 85 02 0A', '20 0F 0C 3B 01 08 0A C0 00 05 02 00 0A 00 00 3B'],
    ]) {
      expect(await bmc.frames(request)).toEqual([response]);
    }
  });

  test('a second controller is answered at its own address and EID', async ({ bmc, drive }) => {
    const second = await Bmc.attach(drive, 'smbus', { address: 0x12 });
    expect(await second.frames('3A 0F 08 25 01 0A 20 C8 00 80 02 7A')).toEqual([
      '24 0F 0C 3B 01 20 0A C0 00 00 02 00 0A 00 00 06',
    ]);
    expect(bmc.take()).toEqual([]);
  });

  test('a health poll works with the null EID at both ends', async ({ newDrive }) => {
    const health = { temperatureCelsius: 30, lifeUsedPercent: 5 };
    const bmc = await Bmc.attach(await newDrive({ ports: { pcie1: false }, health }));
    const poll =
      '3A 0F 19 21 01 00 00 EB 84 08 00 00 01 00 00 00 00 00 00 00 00 00 00 80 AA EF 81 B4 48';
    const reply = withMic('84 88 00 00 00 00 00 00 38 FF 1E 05 00 00 00 00');
    expect(await bmc.frames(poll)).toEqual([show(withPec('20 0F 19 3B 01 00 00 C3', reply))]);
  });

  test('a health poll reaches the endpoint behind the bridge', async ({ bmc }) => {
    const poll =
      '3A 0F 19 21 01 0A 08 C8 84 08 00 00 01 00 00 00 00 00 00 00 00 00 00 80 AA EF 81 B4 F3';
    const reply = withMic('84 88 00 00 00 00 00 00 3C FF 23 00 00 00 00 00');
    expect(await bmc.frames(poll)).toEqual([show(withPec('20 0F 19 3B 01 08 0A C0', reply))]);
  });

  test.for([
    ['a wrong PEC', '3A 0F 08 21 01 00 08 C8 00 80 02 57', 'bad-pec'],
    ['no PEC', '3A 0F 08 21 01 00 08 C8 00 80 02', 'bad-frame'],
    ['another command code', withPec('3A 0E 08 21 01 00 08 C8 00 80 02'), 'bad-frame'],
    ['a count that is too high', withPec('3A 0F 09 21 01 00 08 C8 00 80 02'), 'bad-frame'],
    ['a count that is too low', withPec('3A 0F 07 21 01 00 08 C8 00 80 02'), 'bad-frame'],
    ['an IPMI source address', withPec('3A 0F 08 20 01 00 08 C8 00 80 02'), 'bad-frame'],
    ['no whole MCTP header', withPec('3A 0F 04 21 01 00 08'), 'bad-frame'],
  ])('a frame with %s is acknowledged, dropped and flagged', async ([, frame, reason], { bmc }) => {
    const { acknowledged, discardReason, frames } = await bmc.bus.exchange(hex(frame));
    expect([acknowledged, discardReason.split(':')[0], frames]).toEqual([true, reason, []]);
    expect(await bmc.state(9)).toBe(BPOPL);
  });

  test('nobody acknowledges another address', async ({ bmc }) => {
    const result = await bmc.bus.exchange(withPec('3C 0F 08 21 01 00 08 C8 00 80 02'));
    expect(result).toMatchObject({ acknowledged: false, frames: [] });
    expect(await bmc.state(9)).toBe(0);
  });

  test('the endpoints can have another default address', async ({ newDrive }) => {
    const bmc = await Bmc.attach(await newDrive({ ports: { smbus: { address: 0x1e } } }));
    expect(await bmc.frames(withPec('3C 0F 08 21 01 00 08 C8 00 80 02'))).toEqual([
      show(withPec('20 0F 0C 3D 01 08 00 C0 00 00 02 00 00 10 00')),
    ]);
    expect(await bmc.injectFrames('3A 0F 08 21 01 00 08 C8 00 80 02 56')).toEqual(['nack']);
  });
});

describe('PCIe VDM', () => {
  const PREPARE = '73 00 00 01 00 00 10 7F 00 00 1A B4 01 FF 08 C8 00 80 0B 00';
  const PREPARED = '70 00 00 01 03 00 00 7F 00 00 1A B4 01 08 00 C0 00 00 0B 00';
  const DISCOVER = '73 00 00 01 00 00 10 7F 00 00 1A B4 01 FF 08 C8 00 81 0C 00';
  const SET_EID = '72 00 00 02 00 00 30 7F 03 00 1A B4 01 00 08 C8 00 82 01 00 09 00 00 00';
  const GET_EID = '72 00 00 01 00 00 10 7F 03 00 1A B4 01 00 08 C8 00 80 02 00';
  const NO_EID = '72 00 00 02 03 00 10 7F 00 00 1A B4 01 08 00 C0 00 00 02 00 00 00 00 00';
  const patched = (offset, value) => hex(GET_EID).fill(value, offset, offset + 1);

  test('a port answers discovery until it has an EID, and again after Prepare', async ({
    drive,
  }) => {
    const bmc = await Bmc.attach(drive, 'pcie0');
    expect(await bmc.frames(PREPARE, PREPARE, PREPARE)).toEqual([PREPARED, PREPARED, PREPARED]);
    expect(await bmc.frames(DISCOVER)).toEqual([
      '70 00 00 01 03 00 00 7F 00 00 1A B4 01 08 00 C0 00 01 0C 00',
    ]);
    expect(await bmc.frames(SET_EID)).toEqual([
      '72 00 00 02 03 00 10 7F 00 00 1A B4 01 08 09 C0 00 02 01 00 00 09 00 00',
    ]);
    expect(await bmc.frames(DISCOVER)).toEqual([]);
    expect(await bmc.control(9, '00 81 0C')).toBeUndefined();

    await bmc.frames(PREPARE);
    expect(await bmc.frames(DISCOVER)).toEqual([
      '70 00 00 01 03 00 00 7F 00 00 1A B4 01 08 09 C0 00 01 0C 00',
    ]);
    expect(await bmc.control(0, '00 80 01 03 55'), 'Set Discovered').toBe('00 00 01 00 00 09 00');
    expect(await bmc.frames(DISCOVER)).toEqual([]);
  });

  test('each port has its own Discovered flag, and only a bridge takes part', async ({
    newBmc,
  }) => {
    const bmc = await newBmc({ ports: { pcie0: { endpoints: 3 } } }, 'pcie0');
    expect(await (await Bmc.attach(bmc.drive, 'pcie1')).frames(DISCOVER)).toHaveLength(1);
    expect(await bmc.frames(DISCOVER)).toEqual([]);
    expect(await bmc.frames(PREPARE, DISCOVER)).toHaveLength(2);
    expect(await bmc.control(10, '00 80 0C')).toBe('00 00 0C 05');
  });

  test('a port that comes up sends Discovery Notify, and takes one response', async ({ drive }) => {
    const bmc = await Bmc.attach(drive, 'pcie0');
    await drive.set({ linkUp: false }, { port: 'pcie0' });
    expect(await bmc.injectFrames(GET_EID)).toEqual(['no-link']);
    await drive.set({ linkUp: true }, { port: 'pcie0' });
    expect(await bmc.frames(GET_EID)).toEqual([
      '70 00 00 01 03 00 10 7F 00 00 1A B4 01 00 00 C8 00 80 0D 00',
      NO_EID,
    ]);
    const response = '01 00 08 C0 00 00 0D 00';
    expect(await bmc.inject(response, response)).toEqual(['', 'unexpected-response']);
  });

  test('a response is routed to the requester ID, from the bus number of the port', async ({
    newDrive,
  }) => {
    const drive = await newDrive({ ports: { pcie1: { busNumber: 0x41 } } });
    const bmc = await Bmc.attach(drive, 'pcie1', { address: 0x0208 });
    const [response] = await bmc.frames(
      tlp(hex('01 00 08 C8', withMic(HEALTH_POLL)), { to: 0x4100, from: 0x0208 }),
    );
    expect(response).toMatch(/^72 00 00 05 41 00 00 7F 02 08 1A B4 01 08 00 C0 84 88 /);
  });

  test.for([
    ['Attr = 1', patched(2, 0x10)],
    ['an ECRC', hex(patched(2, 0x80), '12 34 56 78')],
  ])('a TLP with %s is accepted', async ([, frame], { drive }) => {
    expect(await (await Bmc.attach(drive, 'pcie0')).frames(frame)).toEqual([NO_EID]);
  });

  test.for([
    ['a wrong length', patched(3, 2), 'bad-tlp', BPOPL],
    ['poisoned data', patched(2, 0x40), 'bad-tlp', BPOPL],
    ['local routing', patched(0, 0x74), 'bad-tlp', BPOPL],
    ['half a header', '72 00 00 01 00 00', 'bad-tlp', BPOPL],
    [
      'padding before the last packet',
      tlp(hex('01 00 08 88 84', Buffer.alloc(62))),
      'bad-tlp',
      BPOPL,
    ],
    ['another vendor', patched(10, 0x80), 'not-mctp', 0],
    ['another message code', patched(7, 0x7e), 'not-mctp', 0],
    ['another VDM code', patched(6, 0x11), 'not-mctp', 0],
    ['another target', patched(8, 0x04), 'wrong-target', 0],
    ['routing to the root complex', patched(0, 0x70), 'wrong-target', 0],
  ])('a TLP with %s is dropped', async ([, frame, reason, flags], { drive }) => {
    const bmc = await Bmc.attach(drive, 'pcie0');
    expect(await bmc.injectFrames(frame)).toEqual([reason]);
    expect(bmc.take()).toEqual([]);
    expect(await bmc.state(0)).toBe(flags);
  });
});
