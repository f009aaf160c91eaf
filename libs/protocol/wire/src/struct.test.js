import { expect, test } from 'vitest';
import { fromHex, toHex } from './bytes';
import { bigEndian, bits, bytes, flag, text, u16, u24, u32, u8, wide } from './fields';
import { struct } from './struct';

test.for([
  ['u8', u8(1), 0xab, '00 AB 00 00 00 00 00 00'],
  ['u16', u16(1), 0x1234, '00 34 12 00 00 00 00 00'],
  ['u24', u24(5), 0xfedcba, '00 00 00 00 00 BA DC FE'],
  ['u32 with bit 31', u32(0), 0x80000001, '01 00 00 80 00 00 00 00'],
  ['bits across bytes', bits(0, 13, 6), 0xa5, '40 29 00 00 00 00 00 00'],
  ['bits 31:17', bits(4, 31, 17), 0x4002, '00 00 00 00 00 00 04 80'],
  ['flag 31', flag(0, 31), true, '00 00 00 80 00 00 00 00'],
  ['big-endian', bigEndian(2, 2), 0x1ab4, '00 00 1A B4 00 00 00 00'],
  ['wide', wide(0, 8), 2 ** 52 + 1, '01 00 00 00 00 00 10 00'],
  ['text', text(1, 4), 'A B', '00 41 20 42 20 00 00 00'],
  ['text with NULs', text(1, 4, '\0'), 'AB', '00 41 42 00 00 00 00 00'],
  ['bytes', bytes(6, 2), Buffer.of(1, 2), '00 00 00 00 00 00 01 02'],
])('%s has its place on the wire', ([, field, value, wire]) => {
  const layout = struct('Sample', 8, { field });
  expect(toHex(layout.encode({ field: value }))).toBe(wire);
  expect(layout.decode(fromHex(`FF ${wire}`), 1)).toEqual({ field: value });
});

const Sample = struct('Sample', 4, { kind: bits(0, 6, 3), last: flag(0, 7), length: u16(2) });

test('a write leaves the bits around it alone', () => {
  const buffer = fromHex('FF FF FF FF FF');
  Sample.write(buffer, { kind: 2, length: undefined }, 1);
  expect(toHex(buffer)).toBe('FF 97 FF FF FF');
});

test('what is left out is 0, and a tail follows', () => {
  expect(toHex(Sample.encode({ last: true }, Buffer.of(9)))).toBe('80 00 00 00 09');
});

test('bytes beyond the end read as zeros, and are not described', () => {
  expect(Sample.decode(fromHex('88 00 05'))).toEqual({ kind: 1, last: true, length: 5 });
  expect(Sample.describe(fromHex('00 60'), 1)).toEqual([
    { name: 'kind', offset: 1, length: 1, value: '0xc' },
    { name: 'last', offset: 1, length: 1, value: '0' },
  ]);
});

test('a field knows the location that an error response reports', () => {
  expect(bits(8, 31, 24)).toMatchObject({ byte: 11, bit: 0 });
  expect(Sample.fields.kind).toMatchObject({ byte: 0, bit: 3 });
});

test.for([
  [bits(0, 3, 0), 16],
  [u8(0), -1],
  [u8(0), 1.5],
  [u32(0), 2 ** 32],
  [bigEndian(0, 2), 65536],
  [text(0, 2), 'ABC'],
])('a value that does not fit is refused (%#)', ([field, value]) => {
  expect(() => field.write(Buffer.alloc(8), value)).toThrow(RangeError);
});

test('a layout that overlaps or overruns is refused', () => {
  expect(() => struct('Bad', 2, { a: u16(0), b: flag(1, 7) })).toThrow('Bad.b overlaps');
  expect(() => struct('Bad', 2, { a: u16(1) })).toThrow('Bad.a ends beyond 2 bytes');
  expect(() => bits(0, 35, 4)).toThrow('do not fit a dword');
});

test('hex text is whole pairs of digits and nothing else', () => {
  expect([...fromHex(' 3a0F\t08\n')]).toEqual([0x3a, 0x0f, 0x08]);
  for (const bad of ['3', '3G', '0x3A', 'ａａ', 'šš']) expect(fromHex(bad), bad).toBeUndefined();
});
