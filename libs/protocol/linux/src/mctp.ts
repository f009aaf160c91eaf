import { bits, bytes, flag, struct, u16, u32, u8 } from '@vssd/wire';

// The structures of <linux/mctp.h>.

export const AF_MCTP = 45;
export const DEFAULT_NETWORK = 1;

const base = {
  family: u16(0),
  padding: u16(2),
  network: u32(4),
  eid: u8(8),
  type: u8(9),
  tag: bits(10, 2, 0),
  tagOwner: flag(10, 3),
  preallocated: flag(10, 4),
  reserved: bits(10, 15, 5),
};

export const SocketAddress = struct('sockaddr_mctp', 12, base);

export const MAX_HARDWARE_ADDRESS_BYTES = 32;
export const ExtendedAddress = struct('sockaddr_mctp_ext', 52, {
  ...base,
  interfaceIndex: u32(12),
  hardwareLength: u8(16),
  hardwarePadding: bits(17, 23, 0),
  hardwareAddress: bytes(20, MAX_HARDWARE_ADDRESS_BYTES),
});

export const TagIoctl = { allocate: 0x89e0, drop: 0x89e1, allocate2: 0x89e2, drop2: 0x89e3 };

/** MCTP_TAG_OWNER | MCTP_TAG_PREALLOC */
export const PREALLOCATED = 0x18;
export const TAG_MASK = 0x07;

export const TagControl = struct('mctp_ioc_tag_ctl', 4, { eid: u8(0), tag: u8(1), flags: u16(2) });

export const TagControl2 = struct('mctp_ioc_tag_ctl2', 12, {
  network: u32(0),
  eid: u8(4),
  localEid: u8(5),
  flags: u16(6),
  tag: u8(8),
});
