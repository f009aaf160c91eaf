import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { hex, invalidAt, range, show } from '../support/reference.js';

/** A successful response with a structure of 32 bytes. */
const structure = (start) => show('00 20 00 00', Buffer.concat([hex(start)], 32));
const read = (bmc, dword0) => bmc.mi(9, 0x00, dword0);

/** Port Information without the bit that offers event messages. */
async function readPort(bmc, port) {
  const response = hex(await read(bmc, 0x01000000 | (port << 16)));
  response[5] &= ~0x02;
  return show(response);
}

test('Subsystem Information gives the ports, the version and SRE', async ({ bmc, newBmc }) => {
  expect(await read(bmc, 0x00000000)).toBe(structure('02 02 01 01'));
  expect(await read(bmc, 0x00ffffff), 'unused selectors').toBe(structure('02 02 01 01'));
  expect(await read(await newBmc({ statusReporting: 'legacy' }), 0)).toBe(structure('02 01 02 00'));
});

test('Port Information describes each port', async ({ bmc }) => {
  expect(await readPort(bmc, 0)).toBe(structure('01 01 00 02 00 20 00 00 02 0F 04 02 02 00'));
  expect(await readPort(bmc, 1)).toBe(structure('01 01 00 02 00 20 00 00 02 0F 04 02 02 01'));
  expect(await readPort(bmc, 2)).toBe(structure('02 01 FA 00 00 20 00 00 A6 03 3A 03 01'));
});

test('a link that is down has no payload size, speed or width', async ({ bmc, drive }) => {
  await drive.set({ linkUp: false }, { port: 'pcie1' });
  expect(await readPort(bmc, 1)).toBe(structure('01 01 00 02 00 20 00 00 00 0F 00 02 00 01'));
});

test('an SMBus port with nothing on it has no addresses', async ({ newBmc }) => {
  const smbus = { endpoints: 0, eeprom: false, basicManagement: false };
  expect(await readPort(await newBmc({ ports: { smbus } }, 'pcie0'), 2)).toBe(structure('02'));
});

test('the Controller List starts at the id that is asked for', async ({ bmc, newBmc }) => {
  expect(await read(bmc, 0x02000000)).toBe('00 08 00 00 03 00 00 00 01 00 02 00');
  expect(await read(bmc, 0x02550000), 'a stray port').toBe('00 08 00 00 03 00 00 00 01 00 02 00');
  expect(await read(bmc, 0x02000001)).toBe('00 08 00 00 02 00 01 00 02 00 00 00');
  const unpadded = await newBmc({ padLists: false });
  expect(await read(unpadded, 0x02000001)).toBe('00 06 00 00 02 00 01 00 02 00');
  expect(await read(unpadded, 0x0200ffff)).toBe('00 02 00 00 00 00');
});

test('Controller Information gives the port, the routing ID and the PCI IDs', async ({
  newBmc,
}) => {
  const identity = {
    vendorId: 0x1b36,
    deviceId: 0x0010,
    subsystemVendorId: 0x1af4,
    subsystemDeviceId: 0x1100,
  };
  const bmc = await newBmc({ identity, ports: { pcie1: { busNumber: 0x41 } } });
  expect(await read(bmc, 0x03000000)).toBe(
    structure('00 00 00 00 00 01 00 03 36 1B 10 00 F4 1A 00 11'),
  );
  expect(await read(bmc, 0x03000002)).toBe(
    structure('01 00 00 00 00 01 01 41 36 1B 10 00 F4 1A 00 11'),
  );
});

test('the list of optional commands follows the settings, and has no mandatory one', async ({
  bmc,
  newBmc,
}) => {
  async function optionalMiCommands(controller) {
    const response = hex(await read(controller, 0x04000000));
    const count = response.readUInt16LE(4);
    expect(response.readUInt16LE(1)).toBe(response.length - 4);
    const entries = range(count).map((index) => response.subarray(6 + index * 2));
    return entries.filter(([type]) => type === 0x08).map(([, opcode]) => opcode);
  }
  expect(await optionalMiCommands(bmc)).toEqual([0x06, 0x07, 0x0a, 0x0b, 0x0c]);
  const plain = await newBmc({
    optionalCommands: { vpdWrite: false, shutdown: false },
    ports: { smbus: { bufferBytes: 0 } },
  });
  expect(await optionalMiCommands(plain)).toEqual([0x07]);
  for (const opcode of [0x06, 0x0a, 0x0b, 0x0c])
    expect(await plain.mi(9, opcode)).toBe('03 00 00 00');
  expect(await read(plain, 0x05020000), 'commands that take the buffer').toBe(invalidAt(11));
});

test('a selector that names nothing is pointed at', async ({ bmc }) => {
  expect(await read(bmc, 0x01030000)).toBe(invalidAt(10));
  expect(await read(bmc, 0x03000003)).toBe(invalidAt(8));
  expect(await read(bmc, 0x06000000)).toBe(invalidAt(11));
  expect(await read(bmc, 0xff000000)).toBe(invalidAt(11));
});
