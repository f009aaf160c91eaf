import { expect, test } from 'vitest';
import { crc32c, pec, zeroSum } from './checksums';

const CHECK = Buffer.from('123456789');
const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

test('the PEC of published vectors', () => {
  expect(pec(CHECK)).toBe(0xf4);
  expect(pec(hex('0F 09 11 01 00 08 C8 00 83 04 00'))).toBe(0x80);
  expect(pec(hex('C2 01 C0'), 2), 'up to an end').toBe(0xc0);
  expect(pec(CHECK.subarray(4), 5, pec(CHECK, 4)), 'continued').toBe(0xf4);
});

test('CRC-32C of published vectors', () => {
  expect(crc32c(CHECK)).toBe(0xe3069283);
  expect(crc32c(Buffer.alloc(32))).toBe(0x8a9136aa);
  expect(
    crc32c(
      Uint8Array.from({ length: 40 }, (_, index) => index),
      30,
    ),
  ).toBe(0x1e0592d7);
  expect(crc32c(Buffer.alloc(0))).toBe(0);
});

test('the FRU checksum brings the sum to zero', () => {
  expect(zeroSum(hex('01 00 00 00 01 0F 00'))).toBe(0xef);
  expect(zeroSum(hex('80 80'))).toBe(0);
});
