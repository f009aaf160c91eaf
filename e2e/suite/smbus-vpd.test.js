import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { decodeFru } from '../support/fru.js';
import { I2c } from '../support/i2c.js';
import { hex, show } from '../support/reference.js';
import { reset } from '../support/resets.js';
import { Responders, Tunnel } from '../support/responders.js';

const HEADER = '01 00 00 00 01 0F 00 EF';

/** Every byte differs from its neighbours, and from the one 256 further on. */
const pattern = (length) =>
  Buffer.from(Array.from({ length }, (_, index) => index + (index >> 8) * 0x40));
const withRaw = (newDrive, image, more) =>
  newDrive({ vpd: { raw: image.toString('hex'), ...more } });

async function fruOf(drive) {
  return decodeFru((await new Tunnel(drive, 0).data(0x05, 0, 256)).subarray(0, 256));
}

test('the generated VPD describes a dual-port drive', async ({ newDrive }) => {
  const identity = { manufacturer: 'EXAMPLE', serial: 'SN0000000001' };
  const smbus = { maxFrequencyKhz: 400, auxiliaryPower: false };
  const i2c = await I2c.attach(await newDrive({ identity, ports: { smbus } }));
  // The three ready times are 1 s each.
  const image = `${HEADER} 01 0E 19 C8 45 58 41 4D
    50 4C 45 00 D8 56 69 72 74 75 61 6C 20 4E 56 4D 65 20 53 53 44 00 00 00 00 00 00 00 00 E8 56 53
    53 44 2D 44 50 2D 33 38 34 30 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00
    00 00 00 00 00 00 C2 41 30 D4 53 4E 30 30 30 30 30 30 30 30 30 31 00 00 00 00 00 00 00 00 00 00
    C1 00 00 00 00 00 00 96 0B 02 20 AE 25 00 11 00 00 00 00 00 00 00 00 00 00 00 01 00 00 0A 19 19
    00 60 E5 3E 7E 03 00 00 00 00 00 00 00 0C 02 08 EB FF 01 00 01 0F 02 01 01 00 0C 02 08 E9 01 01
    01 01 0F 02 01 01 01 0D 82 3F DE 54 00 00 03 02 00 1C 11 00 00 00 01 19 00 03 00 05 02 01 02 01
    06 00 01 01 00 01 06 02 03 01 01 07 01 1A 3B A1 02 00 07 0F 02 01 00 01 00 07 0F 02 01 01 01 0A
    00 0A 00 0A 00 08 01 06 A7 A1 08 00 00 00 00 00`;
  expect(await i2c.read('A6 00', 256)).toBe(show(image));
});

test('the VPD agrees with Identify, at the longest that its texts can be', async ({ newDrive }) => {
  const identity = {
    manufacturer: 'M'.repeat(8),
    product: 'P',
    model: 'm'.repeat(40),
    serial: 's'.repeat(20),
  };
  const drive = await newDrive({ identity, capacityBytes: 2 ** 50 });
  const { product, nvme } = await fruOf(drive);
  expect(product).toMatchObject(identity);
  const { data } = await drive.endpoint().identifyController();
  expect(data.toString('latin1', 4, 64)).toBe(product.serial + product.model);
  expect(show(nvme.subarray(24, 37))).toBe('00 00 00 00 00 00 04 00 00 00 00 00 00');
});

test('the VPD of a drive without SMBus has one x4 port and no FRU device', async ({ newDrive }) => {
  const { pciePorts, elements } = await fruOf(await newDrive({ profile: 'single-port' }));
  expect(pciePorts).toEqual(['01 00 01 0F 04 01 01 00']);
  expect(elements).toMatchObject([
    { is: 'connector', revision: 0, ports: ['01 06 00 03 01 00'] },
    { is: 'subsystem', revision: 1, address: 0, ports: ['00 07 0F 04 01 00 01'] },
  ]);
});

test('the VPD states its own size, the power-up time and MCTP on auxiliary power', async ({
  newDrive,
}) => {
  const { elements } = await fruOf(
    await newDrive({ vpd: { sizeBytes: 4096 }, durations: { powerUpMs: 250 } }),
  );
  expect(elements.slice(1)).toMatchObject([
    { capabilities: 0xc2, deciseconds: [3, 3, 3] },
    { capabilities: 0xa2, sizeBytes: 4096 },
  ]);
});

test('E4: a PCIe Port record has its MCTP bit only if the port has endpoints', async ({
  newDrive,
}) => {
  const { pciePorts, elements } = await fruOf(
    await newDrive({ ports: { pcie0: { endpoints: 0 }, pcie1: { endpoints: 3 } } }),
  );
  expect(pciePorts).toEqual(['01 00 00 0F 02 00 01 00', '01 01 00 0F 02 01 01 01']);
  expect(elements[1].ports).toEqual(['00 07 0F 02 01 00 00', '00 07 0F 02 01 01 01']);
});

test('E5: the NVM Subsystem element gives 3Ah, 3Bh with ARP, or 0 without MCTP', async ({
  newDrive,
}) => {
  const addresses = async (smbus) =>
    (await fruOf(await newDrive({ ports: { smbus } }))).elements
      .slice(1)
      .map(({ address }) => address);
  expect(await addresses({ arp: false })).toEqual([0x3a, 0xa6]);
  expect(await addresses({ arp: true })).toEqual([0x3b, 0xa7]);
  expect(await addresses({ endpoints: 0 })).toEqual([0, 0xa7]);
});

test('the EEPROM takes an offset of one byte or two, and goes on from where it stopped', async ({
  newDrive,
}) => {
  const i2c = await I2c.attach(await withRaw(newDrive, pattern(512)));
  expect(await i2c.read('A7', 2)).toBe('00 01');
  expect(await i2c.read('A6 01 2E', 2)).toBe('6E 6F');
  expect(await i2c.read('A7', 2)).toBe('70 71');
  expect(await i2c.read('A6 2E', 2)).toBe('2E 2F');
  await i2c.write('A6 FF');
  await i2c.write('A6');
  expect(await i2c.read('A7', 2)).toBe('FF 40');
});

test('the EEPROM wraps at its end, and ignores offset bits beyond its size', async ({
  newDrive,
}) => {
  const i2c = await I2c.attach(await withRaw(newDrive, pattern(256)));
  expect(await i2c.read('A6 FE', 4)).toBe('FE FF 00 01');
  expect(await i2c.read('A7', 1)).toBe('02');
  expect(await i2c.read('A6 F3 10', 1)).toBe('10');
});

test('the EEPROM cannot be written over I2C', async ({ drive }) => {
  const i2c = await I2c.attach(drive);
  expect(await i2c.write('A6 00 00 55')).toBe(false);
  expect(await i2c.write('A6 00 55')).toBe(true);
  expect(await i2c.read('A6 00', 8)).toBe(HEADER);
});

test('a raw VPD is served as it is, filled up with zeros', async ({ newDrive }) => {
  const small = await I2c.attach(await withRaw(newDrive, hex('BA D0'), { sizeBytes: 1024 }));
  expect(await small.read('A6 03 FF', 4)).toBe('00 BA D0 00');
  const image = pattern(65536);
  const largest = await withRaw(newDrive, image);
  expect(await (await I2c.attach(largest)).read('A6 FF FE', 4)).toBe(
    show(image.subarray(-2), '00 01'),
  );
  expect((await new Tunnel(largest, 0).data(0x05, 61440, 4096)).equals(image.subarray(61440))).toBe(
    true,
  );
});

test('a VPD Write reaches every endpoint, the tunnel and the EEPROM, and outlasts power', async ({
  drive,
}) => {
  const responders = await Responders.of(drive);
  await responders.named('pcie1/0').data(0x06, 251, 3, 'AA BB CC');
  // The host's buffer is a whole number of dwords.
  await responders.tunnels[2].data(0x06, 254, 1, 'DD 99 99 99');
  for (const responder of responders.all) {
    expect(show((await responder.data(0x05, 251, 5)).subarray(0, 5)), responder.name).toBe(
      'AA BB CC DD 00',
    );
  }
  await reset(drive, 'power');
  expect(await new I2c(responders.bmcs.smbus).read('A6 FB', 5)).toBe('AA BB CC DD 00');
});

test.for([
  ['a read of nothing', [0x05, 0, 0], 0x00, 0],
  ['a read of the last byte', [0x05, 255, 1], 0x00, 0],
  ['a read at the size', [0x05, 256, 1], 0x04, 0x0800],
  ['a read past the end', [0x05, 255, 2], 0x04, 0x0c00],
  ['a write of nothing', [0x06, 0, 0], 0x00, 0],
  ['a write at the size', [0x06, 256, 1, 'EE'], 0x04, 0x0800],
  ['a write past the end', [0x06, 255, 2, 'EE EE'], 0x04, 0x0c00],
  ['a write with too little data', [0x06, 0, 8, 'EE EE EE EE'], 0x06, 0],
  ['a write with too much data', [0x06, 0, 4, 'EE EE EE EE EE EE EE EE'], 0x06, 0],
])(
  '%s changes neither the VPD nor its budget',
  async ([, command, status, detail], { newDrive }) => {
    const drive = await withRaw(newDrive, pattern(256));
    const [endpoint] = (await Responders.of(drive)).endpoints;
    expect(await endpoint.command(...command)).toMatchObject({ status, detail });
    expect(await endpoint.data(0x05, 0, 256)).toEqual(pattern(256));
    expect((await drive.endpoint().identifyController()).data[254]).toBe(0x80 | 100);
  },
);

test('all responders draw on one budget of writes, which Identify counts down', async ({
  newDrive,
}) => {
  const drive = await newDrive({ vpd: { writes: 2 } });
  const { endpoints, tunnels } = await Responders.of(drive);
  const write = async (responder, byte) => {
    const { status } = await responder.command(0x06, 252, 4, Buffer.alloc(4, byte));
    return [status, (await drive.endpoint().identifyController()).data[254]];
  };
  expect(await write(endpoints[0], 1)).toEqual([0x00, 0x81]);
  expect(await write(tunnels[0], 2)).toEqual([0x00, 0x80]);
  expect(await write(endpoints[3], 3)).toEqual([0x20, 0x80]);
  expect(show(await endpoints[1].data(0x05, 252, 4))).toBe('02 02 02 02');
});
