import { struct, u32, u8 } from '@vssd/wire';

// The structures of <linux/nvme_ioctl.h>.

export const NvmeIoctl = {
  namespaceId: 0x4e40,
  admin: 0xc0484e41,
  reset: 0x4e44,
  subsystemReset: 0x4e45,
  rescan: 0x4e46,
};

/** As far as the result, where the 32-bit and the 64-bit form part. */
export const Passthrough = struct('nvme_passthru_cmd', 68, {
  opcode: u8(0),
  flags: u8(1),
  nsid: u32(4),
  addressLow: u32(24),
  addressHigh: u32(28),
  dataLength: u32(36),
  cdw10: u32(40),
  cdw11: u32(44),
  cdw12: u32(48),
  cdw13: u32(52),
  cdw14: u32(56),
  cdw15: u32(60),
  timeoutMs: u32(64),
});
