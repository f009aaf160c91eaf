import { describe, expect } from 'vitest';
import { Bmc } from '../support/bmc.js';
import { test } from '../support/fixtures.js';
import {
  adminCommand,
  hex,
  invalidAt,
  le16,
  miCommand,
  packets,
  range,
  show,
  withMic,
} from '../support/reference.js';

const CTEMP = 0x0200;

describe.for([
  ['smbus', 'shared'],
  ['smbus', 'separate'],
  ['pcie1', 'shared'],
  ['pcie1', 'separate'],
])('%s with a %s bridge', ([port, bridge]) => {
  test('T1: it holds 1 to 16 endpoints, each with flags of its own', async ({ newBmc }) => {
    for (const endpoints of range(16, 1)) {
      const bmc = await newBmc({ ports: { [port]: { endpoints, bridge } } }, port);
      const eids = range(endpoints, bridge === 'shared' ? 9 : 10);
      await bmc.drive.set({ temperatureCelsius: 40 });
      for (const eid of eids) expect(await bmc.flags(eid, { clear: true })).toBe(CTEMP);
      expect(await bmc.control(eids.at(-1) + 1, '00 80 02')).toBeUndefined();
      const shown = (await bmc.drive.inspect()).endpoints.filter((each) => each.port === port);
      expect(
        shown.map(({ name, eid, health }) => [name, eid, health.subsystem.flags.bits]),
      ).toEqual(eids.map((eid, index) => [`${port}/${index}`, eid, 0]));
    }
  });

  test('T1: with no endpoint it speaks no MCTP', async ({ newDrive }) => {
    const drive = await newDrive({ ports: { [port]: { endpoints: 0, bridge } } });
    const bmc = await Bmc.attach(drive, port);
    expect(await bmc.inject('01 00 08 C8 00 80 02')).toEqual([bmc.pcie ? 'no-endpoint' : 'nack']);
    expect(bmc.take()).toEqual([]);
  });
});

test.for([
  ['dual-port', {}, [1, 1, 2]],
  ['single-port', {}, [1]],
  ['dual-port', { pcie0: false }, [1, 2]],
])(
  'T1: the ports of %s %j are numbered from 0 to NUMP',
  async ([profile, ports, types], { newDrive }) => {
    const drive = await newDrive({ profile, ports });
    for (const { name, portId } of (await drive.inspect()).ports) {
      const bmc = await Bmc.attach(drive, name);
      expect(hex(await bmc.mi(0, 0x00))[4], 'NUMP').toBe(types.length - 1);
      expect(hex(await bmc.mi(0, 0x00, 0x01000000 | (portId << 16)))[4]).toBe(types[portId]);
      expect(await bmc.mi(0, 0x00, 0x01000000 | (types.length << 16))).toBe(invalidAt(10));
    }
  },
);

test('T3: SMBus endpoints share one address, and PCIe endpoints speak VDM', async ({
  bmc,
  drive,
}) => {
  const pcie = await (await Bmc.attach(drive, 'pcie1')).assign();
  const headers = async (controller, eid, length) => {
    await controller.send(eid, withMic(miCommand(0x01)));
    return controller.take().map((frame) => show(frame.subarray(0, length)));
  };
  expect(await headers(bmc, 9, 8)).toEqual(['20 0F 19 3B 01 08 09 C0']);
  expect(await headers(bmc, 10, 8)).toEqual(['20 0F 19 3B 01 08 0A C0']);
  expect(await headers(pcie, 9, 16)).toEqual(['72 00 00 05 03 00 00 7F 00 00 1A B4 01 08 09 C0']);
  expect(await pcie.injectFrames(bmc.frame(hex('01 00 08 C8 00 80 02')))).toEqual(['bad-tlp']);
});

test.for([0x20, 0x08])(
  'T4: two controllers interleave packets under one tag, the second with EID %i',
  async (eid, { bmc, drive }) => {
    const second = await Bmc.attach(drive, 'smbus', { address: 0x12, eid });
    const sides = [
      { controller: bmc, to: 9, data: Buffer.alloc(200, 0xaa) },
      { controller: second, to: 10, data: Buffer.alloc(200, 0xbb) },
    ];
    for (const at of range(4)) {
      for (const { controller, to, data } of sides) {
        const request = withMic(miCommand(0x0b, 0, 200, data));
        await controller.inject(packets(request, { to, from: controller.eid })[at]);
      }
    }
    for (const { controller } of sides)
      expect(controller.responses().map((each) => each[4])).toEqual([0]);
    expect(
      await Promise.all(sides.map(({ controller, to }) => controller.mi(to, 0x0a, 0, 200))),
    ).toEqual(sides.map(({ data }) => show('00 00 00 00', data)));
  },
);

test.for([
  [1, 1, 2, 0b11],
  [0, 0, 1, 0b01],
  [0, 3, 0, 0b10],
  [1, 0, 0, 0b10],
])(
  'T5: with %i and %i PCIe endpoints and %i on SMBus, MEC is %i',
  async ([first, second, smbus, mec], { newBmc }) => {
    const ports = {
      pcie0: { endpoints: first },
      pcie1: { endpoints: second },
      smbus: { endpoints: smbus },
    };
    const bmc = await newBmc(
      { ports },
      Object.keys(ports).find((name) => ports[name].endpoints > 0),
    );
    const response = await bmc.request(9, adminCommand(0x06, { cdw: [1], offset: 252, length: 4 }));
    expect(response.at(-1)).toBe(mec);
  },
);

test('T6: Port Information gives what all endpoints of the port can do', async ({ newBmc }) => {
  const bmc = await newBmc({
    ports: {
      pcie0: { endpoints: 0 },
      pcie1: { endpoints: [{ maxMtu: 256 }, {}, { maxMtu: 128 }], bufferBytes: 0 },
      smbus: {
        endpoints: [{ maxFrequencyKhz: 400 }, { maxMtu: 100 }],
        autoPause: false,
        bufferBytes: 4096,
      },
    },
  });
  const information = async (port) => {
    const data = hex(await bmc.mi(10, 0x00, 0x01000000 | (port << 16))).subarray(4);
    return {
      autoPause: data[1] & 1,
      mtu: data.readUInt16LE(2),
      buffer: data.readUInt32LE(4),
      frequency: data[11],
    };
  };
  expect(await information(0)).toMatchObject({ autoPause: 0, mtu: 0, buffer: 0 });
  expect(await information(1)).toMatchObject({ autoPause: 1, mtu: 128, buffer: 0 });
  expect(await information(2)).toEqual({ autoPause: 0, mtu: 100, buffer: 4096, frequency: 2 });
  expect(await bmc.mi(9, 0x03, 0x02000003, 101)).toBe(invalidAt(12));
  expect(await bmc.mi(10, 0x03, 0x02000301)).toBe(invalidAt(9));
});

test('the largest drive has 128 controllers and 48 endpoints', async ({ newBmc }) => {
  const pcie = { controllers: 64, endpoints: 16 };
  const bmc = await newBmc({
    ports: { pcie0: pcie, pcie1: pcie, smbus: { endpoints: 16 } },
    padLists: false,
  });
  expect(await bmc.mi(24, 0x00, 0x02000000)).toBe(
    show('00 02 01 00 80 00', ...range(128).map(le16)),
  );
  expect(await bmc.mi(24, 0x00, 0x0300007f)).toMatch(/^00 20 00 00 01 00 00 00 00 01 3F 03 /);

  await bmc.drive.set({ temperatureCelsius: 50 }, { controllerId: 127 });
  const all = await bmc.request(24, miCommand(0x02, 0x87fe0000, 0x80000000));
  expect([all[7], all.length]).toEqual([128, 8 + 128 * 16]);
  expect(range(128).map((index) => all.readUInt16LE(8 + index * 16))).toEqual(range(128));
  expect(await bmc.mi(24, 0x02, 0x07fe0000, 0x02)).toBe('00 00 00 00');
  expect(await bmc.mi(23, 0x02, 0x07fe0000, 0x02)).toMatch(/^00 00 00 01 7F 00 /);
  expect((await bmc.drive.inspect()).endpoints).toHaveLength(48);
});
