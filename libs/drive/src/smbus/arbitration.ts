import { EMPTY } from '@vssd/wire';
import type { Reaction, Transaction } from './element';

const RELEASED = 0xff;

export function transactionOf(bytes: Buffer, readLength: number): Transaction {
  const first = bytes[0] ?? 0;
  return {
    address: first >> 1,
    bytes,
    written: first & 1 ? undefined : bytes.subarray(1),
    readLength,
  };
}

/**
 * What a read returns when several elements answer it. The wire is an AND, bit by bit, and an
 * element that arbitrates stops driving it once it sees a 0 where it sent a 1.
 */
export function readFromBus(
  answers: readonly { reaction: Reaction; fetched?: Buffer }[],
  length: number,
): Buffer {
  let drivers = answers.map(({ reaction, fetched }) => ({
    reaction,
    bytes: reaction.read?.(fetched ?? EMPTY),
  }));
  const result = Buffer.alloc(length, RELEASED);
  for (let index = 0; index < length; index++) {
    for (let mask = 0x80; mask > 0; mask >>= 1) {
      const pullsLow = ({ bytes }: (typeof drivers)[number]): boolean =>
        !((bytes?.[index] ?? RELEASED) & mask);
      if (!drivers.some(pullsLow)) continue;
      result[index] = result.readUInt8(index) & ~mask;
      if (drivers.length > 1)
        drivers = drivers.filter((driver) => pullsLow(driver) || !driver.reaction.arbitrates);
    }
  }
  for (const { reaction } of drivers) reaction.won?.();
  return result;
}
