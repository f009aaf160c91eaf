import { expect } from 'vitest';
import { Bmc } from '../support/bmc.js';
import { test } from '../support/fixtures.js';
import { hex, range, show } from '../support/reference.js';

test('Set Endpoint ID renumbers an endpoint, whoever asks, and only on its own port', async ({
  newDrive,
}) => {
  const drive = await newDrive({ ports: { smbus: { endpoints: 1 } } });
  const [first, second] = [
    await Bmc.attach(drive),
    await Bmc.attach(drive, 'smbus', { address: 0x12 }),
  ];
  expect(await first.control(0, '00 80 02')).toBe('00 00 02 00 00 00 00');
  expect(await first.control(0, '00 81 01 00 08')).toBe('00 01 01 00 00 08 00');
  expect(await second.control(0, '00 82 01 00 FE')).toBe('00 02 01 00 00 FE 00');
  expect(await first.control(8, '00 83 02')).toBeUndefined();
  expect(await first.control(0xfe, '00 84 01 01 30'), 'Force').toBe('00 04 01 00 00 30 00');
  expect(await first.control(0xff, '00 9F 02'), 'broadcast').toBe('00 1F 02 00 30 00 00');
  expect((await drive.inspect()).endpoints.map(({ eid }) => eid)).toEqual([0, 0, 0x30]);
});

test('Set Endpoint ID refuses what cannot be an EID, and keeps the one that it has', async ({
  bmc,
}) => {
  for (const data of ['00 00', '00 01', '01 07', '00 FF', '02 20', '03 20']) {
    expect(await bmc.control(9, `00 80 01 ${data}`), data).toBe('00 00 01 02');
  }
  expect(await bmc.control(0, '00 80 02')).toBe('00 00 02 00 09 10 00');
});

test('all endpoints of a drive have one UUID, and other drives another', async ({
  bmc,
  drive,
  newBmc,
}) => {
  const answer = await bmc.control(9, '00 80 03');
  const { uuid } = (await drive.inspect()).subsystems[0];
  expect(answer).toBe(show('00 00 03 00', uuid.replaceAll('-', '')));
  expect(await bmc.control(10, '00 80 03')).toBe(answer);
  expect(await (await Bmc.attach(drive, 'pcie1')).control(0, '00 80 03')).toBe(answer);
  expect(await (await newBmc()).control(9, '00 80 03')).not.toBe(answer);
});

test('Get MCTP Version Support knows the base, control and NVMe-MI', async ({ bmc, newBmc }) => {
  const base = '00 00 04 00 04 F1 F0 FF 00 F1 F1 FF 00 F1 F2 FF 00 F1 F3 F1 00';
  for (const eid of [9, 10]) {
    expect(await bmc.control(eid, '00 80 04 FF')).toBe(base);
    expect(await bmc.control(eid, '00 80 04 00')).toBe(base);
    expect(await bmc.control(eid, '00 80 04 04')).toBe('00 00 04 00 01 F2 F1 FF 00');
    expect(await bmc.control(eid, '00 80 04 01')).toBe('00 00 04 80');
  }
  const other = await newBmc({ bindingVersion: '1.0.12' });
  expect(await other.control(9, '00 80 04 04')).toBe('00 00 04 00 01 F1 F0 12 00');
});

const ANY = [0x01, 0x02, 0x03, 0x04, 0x05];
const BRIDGE = [0x07, 0x08, 0x09, 0x0a, 0x0f];
const DISCOVERY = [0x0b, 0x0c];

test.for([
  ['an SMBus endpoint', 'smbus', 1, 9, ANY],
  ['an SMBus bridge', 'smbus', 2, 9, [...ANY, ...BRIDGE]],
  ['an endpoint behind a bridge', 'smbus', 2, 10, ANY],
  ['a PCIe endpoint', 'pcie0', 1, 9, [...ANY, ...DISCOVERY]],
  ['a PCIe bridge', 'pcie0', 2, 9, [...ANY, ...BRIDGE, ...DISCOVERY]],
])(
  '%s checks the length of its commands, and answers 05h to all others',
  async ([, port, endpoints, eid, accepted], { newBmc }) => {
    const bmc = await newBmc({ ports: { [port]: { endpoints } } }, port);
    await bmc.inject(
      ...range(256).map((code) => hex(1, eid, '08 C8 00 87', code, Buffer.alloc(4))),
    );
    expect(bmc.messages().map((message) => show(message))).toEqual(
      range(256).map((code) => show('00 07', code, accepted.includes(code) ? 0x03 : 0x05)),
    );
  },
);

test('a request that is too short gives 03h', async ({ bmc }) => {
  for (const request of ['01 00', '04', '07', '08 00 01', '09', '09 01 00 01 20', '0A', '0F 0A']) {
    expect(await bmc.control(9, `00 80 ${request}`)).toBe(`00 00 ${request.slice(0, 2)} 03`);
  }
});

test('a datagram is carried out and not answered', async ({ bmc }) => {
  expect(await bmc.control(9, '00 C0 01 00 20')).toBeUndefined();
  expect(await bmc.control(0x20, '00 A1 02'), 'the reserved bit').toBe('00 01 02 00 20 10 00');
});

test.for([
  ['Rq = 0', '01 09 08 C8 00 00 02'],
  ['D without Rq', '01 09 08 C8 00 40 02'],
  ['the IC bit', '01 09 08 C8 80 80 02'],
  ['no command', '01 09 08 C8 00 80'],
  ['a second packet', hex('01 09 08 88 00 80 02', Buffer.alloc(61))],
])('a control message with %s is dropped', async ([, packet], { bmc }) => {
  expect(await bmc.inject(packet)).toEqual(['bad-control']);
  expect(bmc.take()).toEqual([]);
});
