import { ArpBlock, arpBlock, ArpCommand, hasValidPec, readAddress } from '@vssd/smbus';
import { pec } from '@vssd/wire';
import type { Reaction, Transaction } from './element';

/** An element that ARP can move. Its address is always valid, as it has a default one. */
export interface ArpTarget {
  readonly udid: Buffer;
  readonly address: number;
  /** AR: it has been dealt with in this round. */
  readonly resolved: boolean;
  /** With no address, it returns to its default. */
  update(resolved: boolean, address?: number): void;
}

const MOVED: Reaction[] = [{ request: { kind: 'addresses' } }];

function udidReaction(target: ArpTarget, { address, bytes }: Transaction): Reaction[] {
  const block = arpBlock(target.udid, target.address);
  const check = pec(Buffer.concat([bytes, Buffer.of(readAddress(address)), block]));
  return [{ read: () => Buffer.concat([block, Buffer.of(check)]), arbitrates: true }];
}

/** What one element does with a transaction to the ARP address. */
export function arpReaction(target: ArpTarget, transaction: Transaction): Reaction[] {
  const { written, bytes } = transaction;
  const command = written?.[0];
  // The address alone is acknowledged, which is how a scan finds ARP.
  if (!written || command === undefined) return [{}];

  const isGeneral = command <= ArpCommand.assign;
  if (!isGeneral && command >> 1 !== target.address) return [];
  if (isGeneral ? command === ArpCommand.getUdid : command & 1) {
    return written.length > 1 || (isGeneral && target.resolved)
      ? []
      : udidReaction(target, transaction);
  }

  const blockBytes = command === ArpCommand.assign ? ArpBlock.size : 0;
  if (command === 0 || written.length !== blockBytes + 2 || !hasValidPec(bytes)) return [];
  if (command === ArpCommand.prepare) {
    target.update(false, target.address);
    return [{}];
  }
  if (command === ArpCommand.assign) {
    const { byteCount, udid, address } = ArpBlock.decode(written, 1);
    if (byteCount !== ArpBlock.size - 1 || !udid.equals(target.udid)) return [];
    target.update(true, address);
  } else {
    target.update(false);
  }
  return MOVED;
}
