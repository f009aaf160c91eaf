import { describe, expect, test } from 'vitest';
import { hex, show, withPec } from '../../../../e2e/support/reference.js';
import { bindingOf, bindingOfType, PCIE, SMBUS } from './index';

const PACKET = hex('01 09 08 C8 11');

test('a binding is found by its kind or by its Port Type', () => {
  expect(['pcie', 'smbus'].map((kind) => bindingOf({ kind }).name)).toEqual(['PCIe', 'SMBus']);
  expect([0, 1, 2, 3].map((type) => bindingOfType(type)?.kind)).toEqual([
    undefined,
    'pcie',
    'smbus',
    undefined,
  ]);
});

describe('SMBus', () => {
  const FRAME = withPec('3A 0F 06 21 01 09 08 C8 11');

  test('a packet is one block write', () => {
    expect(show(SMBUS.encode(0x10, 0x1d, PACKET))).toBe(show(FRAME));
    expect(SMBUS.decode(FRAME)).toEqual({
      source: 0x10,
      target: 0x1d,
      delivery: 'target',
      packet: PACKET,
    });
  });

  test('a wrong byte count is a bad frame', () => {
    expect(SMBUS.decode(withPec('3A 0F 07 21', PACKET))).toEqual({ discard: 'bad-frame' });
  });

  test('corrupting spoils the PEC and nothing else', () => {
    const frame = hex(FRAME);
    SMBUS.corrupt(frame);
    expect(frame.subarray(0, -1)).toEqual(FRAME.subarray(0, -1));
    expect(SMBUS.decode(frame)).toEqual({ discard: 'bad-pec' });
  });

  test('messages write an address in the upper seven bits', () => {
    expect([SMBUS.toMessageForm(0x1d), SMBUS.fromMessageForm(0x3b)]).toEqual([0x3a, 0x1d]);
    expect(SMBUS.describe(0x0a)).toBe('address 0x0a');
  });
});

describe('PCIe', () => {
  test.each([
    ['target', '72'],
    ['everyone', '73'],
    ['root', '70'],
  ])('a packet for %s is one padded TLP', (delivery, type) => {
    const frame = hex(type, '00 00 01 01 08 30 7F 03 00 1A B4 01 09 08 C8 11 00 00 00');
    expect(show(PCIE.encode(0x0108, 0x0300, PACKET, delivery))).toBe(show(frame));
    expect(PCIE.decode(frame)).toEqual({
      source: 0x0108,
      target: 0x0300,
      delivery,
      packet: PACKET,
    });
  });

  test.each([
    ['bad-tlp', '72 00 00 02 01 08 30 7F 03 00 1A B4 01 09 08 C8 11 00 00 00'],
    ['not-mctp', '72 00 00 01 01 08 30 7F 03 00 80 86 01 09 08 C8 11 00 00 00'],
  ])('%s: %s', (discard, frame) => {
    expect(PCIE.decode(hex(frame))).toEqual({ discard });
  });

  test('messages write a routing ID as it is', () => {
    expect([PCIE.toMessageForm(0x0301), PCIE.fromMessageForm(0x0301)]).toEqual([0x0301, 0x0301]);
    expect(PCIE.describe(0x03fa)).toBe('03:1f.2');
  });
});
