import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { Power, ResetKind } from '@vssd/client';
import { test } from '../support/bench.js';
import { run } from '../support/processes.js';
import { hex, le16, le32, miCommand, show } from '../support/reference.js';
import { lacks } from '../support/tools.js';

const OK = '84 A0 00 00 00 00 00 00';
const DENIED = '84 A0 00 00 07 00 00 00';
const INACCESSIBLE = '84 A0 00 00 21 00 00 00';

function pcie(
  opcode,
  offset,
  length,
  { controller = 0, bar = 0, high = 0, data = '', flags = 0 } = {},
) {
  const header = hex('84 20', flags, 0, opcode, 0, le16(controller));
  return hex(header, le16(length), le16(bar), le32(offset), le32(high), data);
}
const configRead = (offset, length, options) => pcie(0, offset, length, options);
const configWrite = (offset, data) => pcie(1, offset, 4, { data });
const memoryRead = (offset, length, options) => pcie(2, offset, length, options);
const memoryWrite = (offset, data, options) => pcie(3, offset, 4, { data, ...options });

test('the configuration header identifies an NVMe controller', async ({ bench }) => {
  expect(await bench.ask(configRead(0, 24))).toBe(
    `${OK} 34 12 78 56 06 00 10 00 01 02 08 01 00 00 00 00 04 00 00 FE 00 00 00 00`,
  );
  expect(await bench.ask(configRead(0x2d, 2))).toBe(`${OK} 12 01 00 00`);
  expect(await bench.ask(configRead(0x0e, 1, { controller: 2 }))).toBe(`${OK} 80 00 00 00`);
});

test.skipIf(lacks('lspci'))('lspci decodes the configuration space', async ({ bench, scratch }) => {
  const space = await bench.data(configRead(0, 4096));
  const lines = show(space)
    .match(/.{47}\s?/g)
    .map((bytes, row) => `${(row * 16).toString(16).padStart(2, '0')}: ${bytes.trim()}\n`);
  writeFileSync(join(scratch, 'dump'), `03:00.0 drive\n${lines.join('')}`);
  const { stdout } = await run('lspci', ['-F', join(scratch, 'dump'), '-n', '-vv']);
  expect(stdout).toContain('03:00.0 0108: 1234:5678 (rev 01) (prog-if 02');
  expect(stdout).toContain('Region 0: Memory at fe000000 (64-bit, non-prefetchable)');
  expect(stdout).toContain('[40] Power Management version 3');
  expect(stdout).toContain('[70] Express (v2) Endpoint');
  expect(stdout).toContain('MaxPayload 512 bytes');
  expect(stdout).toMatch(/LnkSta:\s+Speed 16GT\/s, Width x2/);
  expect(stdout).toContain('[100 v1] Device Serial Number');
});

test('a BAR can be sized, read-only bits stay, and a function reset undoes both', async ({
  bench,
}) => {
  const { drive } = bench;
  for (const offset of [0x00, 0x10])
    expect(await bench.ask(configWrite(offset, 'FF FF FF FF'))).toBe(OK);
  expect(await bench.ask(configRead(0, 4))).toBe(`${OK} 34 12 78 56`);
  await drive.reset({ kind: ResetKind.RESET_KIND_CONTROLLER, controllerId: 0 });
  expect(await bench.ask(configRead(0x10, 4))).toBe(`${OK} 04 C0 FF FF`);
  await drive.reset({ kind: ResetKind.RESET_KIND_FUNCTION, controllerId: 0 });
  expect(await bench.ask(configRead(0x10, 4))).toBe(`${OK} 04 00 00 FE`);
});

test('the registers follow the controller', async ({ bench }) => {
  const status = () => bench.ask(memoryRead(0x1c, 4));
  expect(await bench.ask(memoryRead(0, 12))).toBe(`${OK} FF 03 01 01 30 00 00 07 00 00 02 00`);
  expect(await bench.ask(memoryRead(0x14, 4))).toBe(`${OK} 01 00 46 00`);
  expect(await status()).toBe(`${OK} 01 00 00 00`);
  await bench.drive.set({ fatal: true });
  expect(await status()).toBe(`${OK} 03 00 00 00`);
  await bench.ask(miCommand(0x0c));
  expect(await status()).toBe(`${OK} 4B 00 00 00`);
});

test('a write to CC disables, enables and shuts down a controller', async ({ bench }) => {
  const on = { controller: 1 };
  expect(await bench.ask(memoryWrite(0x14, '00 00 00 00', on))).toBe(OK);
  expect(await bench.bmc.flags(10)).toBe(0x0121);
  expect((await bench.drive.inspect()).controllers.map(({ ready }) => ready)).toEqual([
    true,
    false,
    true,
  ]);
  await bench.ask(memoryWrite(0x14, '01 00 46 00', on));
  await bench.ask(memoryWrite(0x14, '01 40 46 00', on));
  expect(await bench.ask(memoryRead(0x14, 12, on))).toBe(
    `${OK} 01 40 46 00 00 00 00 00 09 00 00 00`,
  );
});

test('only the key written to NSSR resets the subsystem', async ({ newBench }) => {
  const bench = await newBench({ eidsSurvive: { subsystem: true } });
  expect(await bench.ask(memoryWrite(0x20, '01 02 03 04'))).toBe(OK);
  expect(await bench.state()).toBe('0000h');
  expect(await bench.send(memoryWrite(0x20, '65 4D 56 4E'))).toEqual([]);
  expect(await bench.state()).toBe('4000h');
  expect(await bench.ask(memoryRead(0x1c, 4))).toBe(`${OK} 10 00 00 00`);
});

test('each bad request gets its status', async ({ bench }) => {
  for (const [request, response] of [
    [pcie(6, 0, 4), '84 A0 00 00 03 00 00 00'],
    [configRead(0, 4, { controller: 3 }), '84 A0 00 00 04 00 06 00'],
    [configRead(4093, 4), '84 A0 00 00 04 00 0C 00'],
    [configRead(0, 4).subarray(0, 16), '84 A0 00 00 05 00 00 00'],
    [configRead(0, 4, { data: '00 00 00 00' }), '84 A0 00 00 05 00 00 00'],
    [pcie(1, 0x3c, 1, { data: '05' }), '84 A0 00 00 06 00 00 00'],
    [pcie(1, 0x3c, 1, { data: '05 00 00 00', flags: 1 }), '84 A0 00 00 04 00 14 00'],
    [memoryRead(0, 4, { bar: 1 }), '84 A0 00 00 04 00 0A 00'],
    [memoryRead(0x4000, 4), '84 A0 00 00 04 00 0C 00'],
    [memoryRead(0, 4, { high: 1 }), '84 A0 00 00 04 00 0C 00'],
    [pcie(4, 0, 4), '84 A0 00 00 04 00 0A 00'],
    [pcie(5, 0, 4, { data: '00 00 00 00' }), '84 A0 00 00 04 00 0A 00'],
    [memoryRead(0x1000, 4), DENIED],
    [memoryWrite(0x24, '00 00 00 00'), DENIED],
    [configWrite(0x78, '00 80 00 00'), DENIED],
  ]) {
    expect(await bench.ask(request), show(request)).toBe(response);
  }
});

test('a function without a link or main power is inaccessible', async ({ bench }) => {
  await bench.drive.set({ linkUp: false }, { port: 'pcie1' });
  expect(await bench.ask(configRead(0, 4, { controller: 1 }))).toBe(INACCESSIBLE);
  expect(await bench.ask(configRead(0, 4))).toBe(`${OK} 34 12 78 56`);
  await bench.drive.set({ power: Power.POWER_AUX });
  expect(await bench.ask(configRead(0, 4))).toBe(INACCESSIBLE);
});
