import { bigEndian, bits, bytes, flag, struct, u8 } from '@vssd/wire';
import { SmbusAddress, writeAddress } from './addresses';
import { withPec } from './frame';

/** Any other command byte is an address: with bit 0 set Get UDID, otherwise Reset Device. */
export const ArpCommand = { prepare: 0x01, reset: 0x02, getUdid: 0x03, assign: 0x04 } as const;

export const ElementType = { eeprom: 0, mux: 1, endpoints: 2 } as const;
export const ADDRESS_TYPE_VOLATILE = 2;

export const Udid = struct('UDID', 16, {
  addressType: bits(0, 7, 6),
  pec: flag(0, 0),
  version: bits(1, 5, 3),
  vendorId: bigEndian(2, 2),
  deviceId: bigEndian(4, 2),
  interface: bigEndian(6, 2),
  subsystemVendorId: bigEndian(8, 2),
  subsystemDeviceId: bigEndian(10, 2),
  /** The element type in bits 31:30, and a number that a subsystem's elements share. */
  vendorSpecific: bigEndian(12, 4),
});

/** The block that Get UDID reads and Assign Address writes. */
export const ArpBlock = struct('ARP block', 18, {
  byteCount: u8(0),
  udid: bytes(1, Udid.size),
  address: bits(17, 7, 1),
  one: flag(17, 0),
});

export function arpBlock(udid: Buffer, address: number): Buffer {
  return ArpBlock.encode({ byteCount: ArpBlock.size - 1, udid, address, one: true });
}

export function assignAddressFrame(udid: Buffer, address: number): Buffer {
  const start = Buffer.of(writeAddress(SmbusAddress.arp), ArpCommand.assign);
  return withPec(Buffer.concat([start, arpBlock(udid, address)]));
}
