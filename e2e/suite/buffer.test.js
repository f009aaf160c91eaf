import { expect } from 'vitest';
import { ResetKind } from '@vssd/client';
import { MI_SUCCESS, test } from '../support/bench.js';
import { adminCommand, hex, miCommand, show } from '../support/reference.js';

const MEB = { flags: 1 };
const read = (offset, length) => miCommand(0x0a, offset, length);
const write = (offset, data) => miCommand(0x0b, offset, hex(data).length, data);
const NO_BUFFER = { ports: { smbus: { bufferBytes: 0 } } };

/** The entries of a command list, such as `08 06`. */
async function listed(bench, dword0) {
  const list = await bench.data(miCommand(0x00, dword0));
  expect(list.length).toBe(2 + 2 * list.readUInt16LE(0));
  return show(list.subarray(2)).match(/\w\w \w\w/g);
}

test('a write changes only its own bytes, in the buffer of its own endpoint', async ({ bench }) => {
  expect(await bench.ask(write(0, '11 22 33 44'))).toBe(MI_SUCCESS);
  await bench.ask(write(1, 'AA'));
  await bench.ask(write(8191, 'EE'));
  expect(await bench.ask(read(0, 5))).toBe(`${MI_SUCCESS} 11 AA 33 44 00`);
  expect(await bench.ask(read(8190, 2))).toBe(`${MI_SUCCESS} 00 EE`);
  expect(await (await bench.sibling()).ask(read(0, 2))).toBe(`${MI_SUCCESS} 00 00`);
});

test('ranges are checked', async ({ bench }) => {
  expect(await bench.ask(read(0, 0))).toBe(MI_SUCCESS);
  expect(await bench.ask(read(8192, 1))).toBe('84 88 00 00 04 00 08 00');
  expect(await bench.ask(read(8191, 2))).toBe('84 88 00 00 04 00 0C 00');
  expect(await bench.ask(write(8191, '01 02'))).toBe('84 88 00 00 04 00 0C 00');
  expect(await bench.ask(miCommand(0x0b, 0, 3, '01 02'))).toBe('84 88 00 00 06 00 00 00');
  expect(await bench.data(read(0, 4212))).toEqual(Buffer.alloc(4212));
  expect(await bench.ask(read(0, 4213))).toBe('84 88 00 00 04 00 0C 00');
  expect(await bench.ask(write(0, Buffer.alloc(4204, 1)))).toBe(MI_SUCCESS);
});

test('a result goes into the buffer, and the rest of that is zeroed', async ({ bench }) => {
  await bench.ask(write(0, Buffer.alloc(64, 0xff)));
  expect(await bench.ask(miCommand(0x00, 0, 0, '', MEB))).toBe('84 88 00 00 00 20 00 00');
  expect(await bench.data(read(0, 64))).toEqual(hex('02 02 01 01', Buffer.alloc(60)));

  const identify = { cdw: [1], length: 4096 };
  expect(await bench.data(adminCommand(0x06, { ...identify, ...MEB }))).toEqual(Buffer.alloc(12));
  expect(await bench.data(read(0, 4096))).toEqual(
    await bench.data(adminCommand(0x06, identify), 20),
  );
});

test('the buffer lets a command move more than one message holds', async ({ newBench }) => {
  const bench = await newBench({ vpd: { sizeBytes: 8192 } });
  expect(await bench.ask(miCommand(0x05, 0, 8192))).toBe('84 88 00 00 04 00 0C 00');
  await bench.ask(write(8000, 'CA FE'));
  expect(await bench.ask(miCommand(0x06, 0, 8192, '', MEB))).toBe(MI_SUCCESS);
  expect(await bench.ask(miCommand(0x05, 8000, 2))).toBe(`${MI_SUCCESS} CA FE`);

  const log = (length, flags) => adminCommand(0x02, { cdw: [0x0fff0002], length, flags });
  expect(await bench.ask(log(8192, 0))).toBe('84 90 00 00 04 00 20 00');
  expect(await bench.ask(log(8196, 1))).toBe('84 90 00 00 04 00 20 00');
  expect(await bench.data(log(8192, 1))).toEqual(Buffer.alloc(12));
  expect(await bench.ask(read(0, 5))).toBe(`${MI_SUCCESS} 00 34 01 64 0A`);
});

test('the MEB bit is refused with inline data, and on a command that is not listed', async ({
  bench,
}) => {
  expect(await bench.ask(miCommand(0x06, 0, 1, '55', MEB))).toBe('84 88 00 00 04 00 10 00');
  expect(await bench.ask(miCommand(0x01, 0, 0, '', MEB))).toBe('84 88 00 00 04 00 02 00');
  const commands = await listed(bench, 0x05020000);
  expect(commands).toEqual(expect.arrayContaining(['08 05', '08 06', '10 02', '10 06', '20 00']));
  expect(commands).not.toContain('08 01');
});

test('an endpoint reset zeroes its buffer and no other', async ({ bench }) => {
  const sibling = await bench.sibling();
  for (const each of [bench, sibling]) await each.ask(write(0, '5A'));
  await bench.drive.reset({ kind: ResetKind.RESET_KIND_ENDPOINT, endpoint: 'smbus/0' });
  expect(await bench.ask(read(0, 1))).toBe(`${MI_SUCCESS} 00`);
  expect(await sibling.ask(read(0, 1))).toBe(`${MI_SUCCESS} 5A`);
});

test('a sanitize clears every buffer, which says so until it is written', async ({ bench }) => {
  const CLEARED = '84 88 00 00 22 00 00 00';
  const sibling = await bench.sibling();
  for (const each of [bench, sibling]) await each.ask(write(0, '5A 5A'));
  await bench.ask(adminCommand(0x84, { cdw: [2] }));
  expect(await bench.ask(read(0, 2))).toBe(CLEARED);
  expect(await bench.ask(miCommand(0x06, 0, 2, '', MEB))).toBe(CLEARED);
  await bench.ask(write(0, '01'));
  expect(await bench.ask(read(0, 2))).toBe(`${MI_SUCCESS} 01 00`);
  expect(await sibling.ask(read(0, 2))).toBe(CLEARED);
});

test('a port without a buffer says so everywhere', async ({ newBench }) => {
  const bench = await newBench(NO_BUFFER);
  expect(show((await bench.data(miCommand(0x00, 0x01020000))).subarray(4, 8))).toBe('00 00 00 00');
  expect(show((await bench.data(miCommand(0x00, 0x01000000))).subarray(4, 8))).toBe('00 20 00 00');
  expect(await bench.ask(read(0, 1))).toBe('84 88 00 00 03 00 00 00');
  expect(await bench.ask(miCommand(0x05, 0, 1, '', MEB))).toBe('84 88 00 00 04 00 02 00');
  expect(await bench.ask(miCommand(0x00, 0x05020000))).toBe('84 88 00 00 04 00 0B 00');
  expect(await listed(bench, 0x04000000)).not.toContain('08 0A');
});

test('the list of optional commands follows the settings and the interface', async ({
  bench,
  newBench,
}) => {
  const notAdmin = (entries) => entries.filter((entry) => !entry.startsWith('10')).join(', ');
  expect(notAdmin(await listed(bench, 0x04000000))).toBe(
    '08 06, 08 07, 08 0A, 08 0B, 08 0C, 20 00, 20 01, 20 02, 20 03, 20 04, 20 05',
  );
  const tunnelled = { opcode: 0x1e, cdw10: 0x804, cdw12: 0x04000000, readLength: 16 };
  const { result, data } = await bench.drive.submit(0, tunnelled);
  expect([result, show(data)]).toEqual([0x0e00, '06 00 08 00 08 03 08 04 08 06 08 07 08 0C 00 00']);

  const optionalCommands = { vpdWrite: false, reset: false, shutdown: false, pcie: false };
  const bare = await newBench({ optionalCommands });
  expect(notAdmin(await listed(bare, 0x04000000))).toBe('08 0A, 08 0B');
  for (const opcode of [0x06, 0x07, 0x0c]) {
    expect(await bare.ask(miCommand(opcode))).toBe('84 88 00 00 03 00 00 00');
  }
  expect(await bare.ask(hex('84 20 00 00', Buffer.alloc(16)))).toBe('84 A0 00 00 03 00 00 00');
});
