import { EMPTY } from '@vssd/wire';
import type { Reaction, Transaction } from './element';

const RELEASED = 0xff;

class BusTransaction implements Transaction {
  readonly address: number;
  readonly writes: boolean;

  constructor(
    readonly bytes: Buffer,
    readonly readLength: number,
  ) {
    const first = bytes[0] ?? 0;
    this.address = first >> 1;
    this.writes = (first & 1) === 0;
  }

  /** Made when it is asked for, which it is not for an MCTP frame. */
  get written(): Buffer | undefined {
    return this.writes ? this.bytes.subarray(1) : undefined;
  }
}

export const transactionOf = (bytes: Buffer, readLength: number): Transaction =>
  new BusTransaction(bytes, readLength);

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
