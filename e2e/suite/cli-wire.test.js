import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { startVssd } from '../support/processes.js';
import {
  adminCommand,
  hex,
  packets,
  show,
  smbusFrame,
  tlp,
  withMic,
} from '../support/reference.js';

const GET_EID = '3A 0F 08 21 01 00 08 C8 00 80 02 56';
const NO_EID = '20 0F 0C 3B 01 08 00 C0 00 00 02 00 00 10 00 55';

async function wire(vssd, drive, lines, options = ['--port', 'smbus']) {
  const result = await vssd(['wire', drive.name, ...options], { input: lines.join('\r\n') });
  return { ...result, lines: result.stdout.split('\n').slice(0, -1) };
}

test('each answer comes before the frames that its line caused', async ({ vssd, drive }) => {
  const { code, lines, stderr } = await wire(vssd, drive, [
    `\uFEFF${GET_EID} # Get Endpoint ID`,
    '',
    '3a0f0a21010008c80081010009d8',
    '40 00',
    '0xA6 0x00 0x00 r 1',
    '40 r 1',
    GET_EID.replace(/56$/, '57'),
  ]);
  expect(lines.slice(0, -1)).toEqual([
    '= ack',
    `< ${NO_EID}`,
    '= ack',
    '< 20 0F 0C 3B 01 08 09 C0 00 01 01 00 01 09 01 E4',
    '= nack',
    '= 01',
    '= nack',
  ]);
  expect(stderr).toContain('line 7: bad-pec');
  expect(code).toBe(0);
});

test('a bad line is answered, and the next one works', async ({ vssd, drive }) => {
  const bad = ['3A 0', 'A6 r', 'r 1', 'nack x', '00'.repeat(9000), '0'.repeat(200_000)];
  const { code, lines, stderr } = await wire(vssd, drive, [...bad, GET_EID]);
  expect(lines).toEqual([
    ...bad.map(() => expect.stringMatching(/^= error: ./)),
    '= ack',
    `< ${NO_EID}`,
  ]);
  expect(stderr).toBe('vssd: 6 bad lines; the first is line 1\n');
  expect(code).toBe(2);
});

test('nack K cuts a response short', async ({ vssd, drive }) => {
  const identify = withMic(adminCommand(0x06, { cdw: [1], length: 4096 }));
  const frames = packets(identify, { to: 0 }).map((packet) => show(smbusFrame(packet)));
  const { lines } = await wire(vssd, drive, ['nack 2', ...frames, 'ack', GET_EID]);
  expect(lines.map((line) => line[0]).join('')).toBe('===<<==<');
});

test('--as sets the address on SMBus, and PCIe takes TLPs', async ({ vssd, drive }) => {
  const [packet] = packets(hex('00 80 02'), { to: 0 });
  const request = show(smbusFrame(packet, { from: 0x12 }));
  const smbus = await wire(vssd, drive, [request], ['--port', 'smbus', '--as', '0x12']);
  expect(smbus.lines).toEqual(['= ack', expect.stringMatching(/^< 24 0F 0C 3B 01 08 00 C0 /)]);
  const pcie = await wire(vssd, drive, [show(tlp(packet))], ['--port', 'pcie0']);
  expect(pcie.lines.slice(-2)).toEqual([
    '= ack',
    expect.stringMatching(/^< 72 .* 1A B4 01 08 00 C0 00 00 02 00 /),
  ]);
});

test('it answers while its input is open, and ends with the drive', async ({ address, drive }) => {
  const session = startVssd(['wire', drive.name, '--port', 'smbus', '--address', address]);
  session.child.stdin.write(`${GET_EID}\n`);
  await session.waitFor(new RegExp(`^= ack\n< ${NO_EID}\n$`));
  await drive.delete();
  expect(await session.exited).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^vssd: .*deleted.*\n$/),
  });
});

test('--as must be a free address, and its error names the flag', async ({ vssd, drive }) => {
  for (const [address, reason] of [
    ['0x1d', `--as is your own address on the bus, and 0x1d is one of ${drive.name}'s`],
    ['0x3a0', '--as: must be 8 to 119'],
  ]) {
    const result = await wire(vssd, drive, [], ['--port', 'smbus', '--as', address]);
    expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining(`vssd: ${reason}`) });
  }
});
