import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { hex, show } from '../support/reference.js';
import { Responders, Tunnel } from '../support/responders.js';

const [SEND, RECEIVE] = [0x1d, 0x1e];
const POLL = { opcode: RECEIVE, cdw10: 0x0804, cdw11: 0x01, readLength: 8 };

test('S1: each controller has a health set, and a device event reaches them all', async ({
  drive,
}) => {
  const responders = await Responders.of(drive);
  await drive.set({ temperatureCelsius: 75 }, { controllerId: 2 });
  for (const responder of responders.all) {
    expect(show(await responder.subsystemHealth()), responder.name).toBe('3C FD 4B 00 00 12 00 00');
    expect((await responder.healthSet()).changed, responder.name).toEqual(['0000', '0000', '1200']);
  }
});

test('S2: an in-band subsystem poll clears only the set of its controller', async ({ drive }) => {
  const responders = await Responders.of(drive);
  await drive.set({ temperatureCelsius: 50 });
  expect(await responders.tunnels[1].flags({ clear: true })).toBe('0200');
  expect(await responders.flags()).toEqual(responders.allWith('0200', { 'controller 1': '0000' }));
  expect((await responders.tunnels[1].healthSet()).changed).toEqual(['0200', '0200', '0200']);
});

test('S3: an in-band controller poll filters and clears only the set of its controller', async ({
  drive,
}) => {
  const responders = await Responders.of(drive);
  const [asked, ...others] = responders.all.toReversed();
  await drive.set({ temperatureCelsius: 50 }, { controllerId: 0 });
  await drive.set({ sparePercent: 50 }, { controllerId: 1 });

  expect(await asked.controllers({ filter: 0x08, clear: true })).toEqual([
    { id: 1, status: '0021', changed: '0800' },
  ]);
  expect(await asked.controllers({ filter: 0x08 })).toEqual([]);
  expect(await asked.healthSet()).toMatchObject({
    composite: '0A00',
    changed: ['0200', '0000', '0000'],
  });
  for (const other of others) {
    expect(await other.controllers({ filter: 0x08 }), other.name).toHaveLength(1);
  }
});

test('S4: an in-band Health Status Change clears only the set of its controller', async ({
  drive,
}) => {
  const responders = await Responders.of(drive);
  await drive.set({ temperatureCelsius: 50, sparePercent: 50 });
  // Bit 8 of the mask stands for bit 9 of the flags.
  await responders.tunnels[0].clearFlags(0x0100);
  expect(await responders.flags()).toEqual(responders.allWith('0A00', { 'controller 0': '0800' }));
});

test('no clear by an endpoint touches an in-band set', async ({ drive }) => {
  const responders = await Responders.of(drive);
  await drive.set({ temperatureCelsius: 50 });
  for (const endpoint of responders.endpoints) {
    await endpoint.flags({ clear: true });
    await endpoint.controllers({ clear: true });
    await endpoint.clearFlags(0x1fff);
  }
  for (const tunnel of responders.tunnels) {
    expect(await tunnel.healthSet()).toMatchObject({
      composite: '0200',
      changed: ['0200', '0200', '0200'],
    });
  }
});

test('the data has no header and no MIC, and the host says how much it takes', async ({
  drive,
}) => {
  const read = async (readLength) => show((await drive.submit(0, { ...POLL, readLength })).data);
  expect(await drive.submit(0, POLL)).toEqual({
    status: 0,
    result: 0,
    data: hex('3C FF 23 00 00 00 00 00'),
  });
  expect(await read(4)).toBe('3C FF 23 00');
  expect(await read(12)).toBe('3C FF 23 00 00 00 00 00 00 00 00 00');
});

test('dword 0 carries the NVMe Management Response', async ({ drive }) => {
  const all = { ...POLL, cdw11: 0x02, cdw12: 0x87fe0000, readLength: 48 };
  expect((await drive.submit(1, all)).result).toBe(0x03000000);
  const information = await drive.submit(1, { ...POLL, cdw11: 0x00, readLength: 32 });
  expect([information.result, show(information.data.subarray(0, 4))]).toEqual([
    0x2000,
    '02 02 01 01',
  ]);
});

test.for([
  ['a poll by Send', { opcode: SEND, readLength: 0 }, 0x03],
  ['Configuration Set by Receive', { cdw11: 0x03, cdw12: 0x02 }, 0x03],
  ['a buffer read', { cdw11: 0x0a }, 0x03],
  ['a buffer write', { opcode: SEND, cdw11: 0x0b, readLength: 0 }, 0x03],
  ['SES Receive', { cdw11: 0x08 }, 0x03],
  ['a reserved opcode', { cdw11: 0x7f }, 0x03],
  ['getting the frequency', { cdw11: 0x04, cdw12: 0x02000001 }, 0x00080004],
  [
    'setting the MTU',
    { opcode: SEND, cdw11: 0x03, cdw12: 0x03, cdw13: 128, readLength: 0 },
    0x00080004,
  ],
  ['getting the events', { cdw11: 0x04, cdw12: 0x04 }, 0x00080004],
  ['a Control Primitive', { cdw10: 0x0004 }, 0x00010304],
  ['an Admin command', { cdw10: 0x1004 }, 0x00010304],
  ['the buffer bit', { cdw10: 0x010804 }, 0x00020004],
  ['auto-pause', { cdw10: 0x020804 }, 0x00020104],
  ['a VPD Read past the end', { cdw11: 0x05, cdw12: 252, cdw13: 8 }, 0x000c0004],
])(
  '%s is an NVMe success with the NVMe-MI error in dword 0',
  async ([, change, result], { drive }) => {
    expect(await drive.submit(0, { ...POLL, ...change })).toMatchObject({ status: 0, result });
  },
);

test('a fault in the NVMe command is an NVMe error, and clears nothing', async ({ drive }) => {
  await drive.set({ temperatureCelsius: 50 });
  const { status, result } = await drive.submit(0, { ...POLL, nsid: 1, cdw13: 0x80000000 });
  expect([status & 0x7ff, result]).toEqual([0x02, 0]);
  expect(await new Tunnel(drive, 0).flags()).toBe('0200');
});

test('the list of optional commands is that of the tunnel', async ({ drive }) => {
  const { detail, data } = await new Tunnel(drive, 0).command(0x00, 0x04000000);
  expect(show(data.subarray(0, detail))).toBe('06 00 08 00 08 03 08 04 08 06 08 07 08 0C');
});

test('Shutdown in band shuts down every controller', async ({ drive }) => {
  await new Tunnel(drive, 0).data(0x0c);
  const controllers = await drive.endpoint().controllerHealth();
  expect(controllers.map(({ status }) => status)).toEqual([0x29, 0x29, 0x29]);
});

test('a drive without any endpoint still has the tunnel', async ({ newDrive }) => {
  const drive = await newDrive({ profile: 'single-port', ports: { pcie0: { endpoints: 0 } } });
  const { data } = await drive.submit(0, { opcode: 0x06, cdw10: 1, readLength: 4096 });
  expect([data[255], data[256] & 0x40]).toEqual([0, 0x40]);
  expect(show(await new Tunnel(drive, 0).subsystemHealth())).toBe('38 FF 23 00 00 00 00 00');
});
