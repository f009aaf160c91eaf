import * as smbus from '@vssd/smbus';
import { hexNumber } from '@vssd/wire';
import { basicStatusOf } from './health';
import { counted, phrases, placed, preview, type Reading, words } from './reading';

/** One SMBus transaction. The offsets of its structures count through `frame`, and on through `read`. */
interface Transaction {
  readonly frame: Buffer;
  readonly written: Buffer;
  readonly read: Buffer;
}

const { ArpBlock, ArpCommand, BasicIdentity, BasicStatus, SmbusAddress, Udid } = smbus;

const bytesRead = (read: Buffer): string =>
  read.length > 0 ? `read ${counted(read.length, 'byte')}: ${preview(read)}` : '';

function plain({ written, read }: Transaction): Reading {
  return {
    text: phrases(written.length > 0 && `write ${preview(written)}`, bytesRead(read)) || 'probe',
  };
}

function arpBlockAt(bytes: Buffer, base: number, verb: string): Reading {
  if (bytes.length < base + ArpBlock.size) return { text: verb };
  const { address, udid } = ArpBlock.decode(bytes, base);
  return {
    text: `${verb}: address ${hexNumber(address)}, UDID ${udid.toString('hex')}`,
    structures: [placed(ArpBlock, base), placed(Udid, base + ArpBlock.fields.udid.byte)],
  };
}

function arp(transaction: Transaction): Reading {
  const { frame, written, read } = transaction;
  const [command] = written;
  if (!command) return plain(transaction);
  if (command === ArpCommand.prepare) return { text: 'prepare' };
  if (command === ArpCommand.assign) return arpBlockAt(frame, 2, 'assign address');
  const target = command > ArpCommand.assign && `at ${hexNumber(command >> 1)}`;
  return command & 1
    ? arpBlockAt(Buffer.concat([frame, read]), frame.length, words('get UDID', target))
    : { text: words('reset device', target) };
}

function eeprom(transaction: Transaction): Reading {
  const { written, read } = transaction;
  if (written.length === 0 || written.length > 2) return plain(transaction);
  return { text: phrases(`offset ${written.readUIntBE(0, written.length)}`, bytesRead(read)) };
}

function mux(transaction: Transaction): Reading {
  const { frame, written, read } = transaction;
  if (written.length === 0 && read.length === 0) return plain(transaction);
  const channelsOf = (selection: Buffer): string => {
    const channels = Array.from(
      { length: Math.min(selection.length, 32) * 8 },
      (_, channel) => channel,
    ).filter((channel) => (selection.readUInt8(channel >> 3) >> (channel & 7)) & 1);
    return channels.length === 0 ? 'no channel' : `channel ${channels.join(' ')}`;
  };
  const selection =
    written.length > 1 && smbus.hasValidPec(frame) ? written.subarray(0, -1) : written;
  return {
    text: phrases(written.length > 0 && `select ${channelsOf(selection)}`, bytesRead(read)),
  };
}

/** Each block has a length before it and a PEC after it. */
const IDENTITY_CODE = BasicStatus.size + 2;

function basicManagement(transaction: Transaction): Reading {
  const { frame, written, read } = transaction;
  const [code] = written;
  if (code === smbus.CLEAR_ARBITRATION && read.length === 0) return { text: 'clear arbitration' };
  const block = read.subarray(1);
  const base = frame.length + 1;
  if (code === 0 && block.length > BasicStatus.fields.lifeUsedPercent.byte) {
    const identity =
      block.length > IDENTITY_CODE ? [placed(BasicIdentity, base + IDENTITY_CODE)] : [];
    return {
      text: `status: ${basicStatusOf(block)}`,
      structures: [placed(BasicStatus, base), ...identity],
    };
  }
  if (code !== IDENTITY_CODE || block.length < BasicIdentity.size) return plain(transaction);
  const { vendorId, serial } = BasicIdentity.decode(block);
  return {
    text: `identity: vendor ${hexNumber(vendorId, 4)}, serial ${JSON.stringify(serial)}`,
    structures: [placed(BasicIdentity, base)],
  };
}

const READERS = { arp, eeprom, mux, 'basic-management': basicManagement };

export type ElementKind = keyof typeof READERS;
export const ELEMENT_KINDS = Object.keys(READERS) as ElementKind[];

const BY_ADDRESS: Partial<Record<number, ElementKind>> = {
  [SmbusAddress.arp]: 'arp',
  [SmbusAddress.eeprom]: 'eeprom',
  [SmbusAddress.carrierEeprom]: 'eeprom',
  [SmbusAddress.basicManagement]: 'basic-management',
};

/** A PCA9548 can be strapped to any of eight addresses. */
const isMuxAddress = (address: number): boolean => address >> 3 === SmbusAddress.mux >> 3;

/** An SMBus transaction that is no MCTP frame. Without `element`, its address tells what it is for. */
export function readTransaction(frame: Buffer, read: Buffer, element?: ElementKind): Reading {
  if (frame.length === 0) return { text: 'empty transaction' };
  const { destination } = smbus.FrameHeader.decode(frame);
  const kind =
    element ?? BY_ADDRESS[destination] ?? (isMuxAddress(destination) ? 'mux' : undefined);
  const reading = (kind ? READERS[kind] : plain)({ frame, written: frame.subarray(1), read });
  return {
    ...reading,
    text: `${kind ?? 'address'} ${hexNumber(destination)} ${reading.text}`,
    command: kind,
  };
}
