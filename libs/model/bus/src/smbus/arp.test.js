import { fromHex } from '@vssd/wire';
import { expect, test } from 'vitest';
import { readFromBus, transactionOf } from './arbitration';
import { arpReaction } from './arp';

// A drive derives its unique number from its name, so only here can a whole exchange be literal.
const UDID = '81 08 12 34 56 78 00 34 12 34 00 01 80 00 00 01';

test('an element follows an exchange byte for byte', () => {
  const element = {
    udid: fromHex(UDID),
    address: 0x1d,
    resolved: true,
    update: (resolved, address = 0x1d) => Object.assign(element, { resolved, address }),
  };
  function transfer(bytes, length = 0) {
    const reactions = arpReaction(element, transactionOf(fromHex(bytes), length));
    const answers = reactions.map((reaction) => ({ reaction }));
    return reactions.length > 0 ? readFromBus(answers, length) : 'nack';
  }

  expect(transfer('C2 03', 19)).toBe('nack');
  transfer('C2 01 C0');
  expect(transfer('C2 03', 19)).toEqual(fromHex(`11 ${UDID} 3B A7`));
  transfer(`C2 04 11 ${UDID} 31 EE`);
  expect(transfer('C2 31', 19)).toEqual(fromHex(`11 ${UDID} 31 9C`));
  transfer('C2 30 57');
  expect(transfer('C2 03', 19)).toEqual(fromHex(`11 ${UDID} 3B A7`));
});
