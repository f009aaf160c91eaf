import { bits, flag, struct, u16, u32, u8, wide } from '@vssd/wire';

export const PcieOpcode = {
  configurationRead: 0x00,
  configurationWrite: 0x01,
  memoryRead: 0x02,
  memoryWrite: 0x03,
  ioRead: 0x04,
  ioWrite: 0x05,
} as const;

const SIZE = 20;

export const PcieRequest = struct('PCIe command', SIZE, {
  opcode: u8(4),
  controllerId: u16(6),
  length: u16(8),
  bar: bits(8, 18, 16),
  offset: wide(12, 8),
});

export const PcieConfigurationRequest = struct('PCIe Configuration Read or Write', SIZE, {
  offset: bits(12, 11, 0),
});

/** The start of a controller's memory space. */
export const ControllerRegisters = struct('Controller registers', 0x24, {
  queueEntriesLessOne: u16(0x00), // CAP.MQES
  contiguousQueues: flag(0x00, 16), // CAP.CQR
  /** In units of 500 ms. */
  readyTimeout: bits(0x00, 31, 24), // CAP.TO
  subsystemResetSupported: flag(0x04, 4), // CAP.NSSRS
  nvmCommandSet: flag(0x04, 5), // CAP.CSS
  noIoCommandSet: flag(0x04, 12),
  powerScope: bits(0x04, 25, 24), // CAP.CPS
  subsystemShutdownSupported: flag(0x04, 26), // CAP.NSSS
  version: u32(0x08), // VS
  enabled: flag(0x14, 0), // CC.EN
  shutdownNotice: bits(0x14, 15, 14), // CC.SHN
  /** Powers of two. */
  submissionEntrySize: bits(0x14, 19, 16), // CC.IOSQES
  completionEntrySize: bits(0x14, 23, 20), // CC.IOCQES
  ready: flag(0x1c, 0), // CSTS.RDY
  fatal: flag(0x1c, 1), // CSTS.CFS
  shutdownStatus: bits(0x1c, 3, 2), // CSTS.SHST
  subsystemResetOccurred: flag(0x1c, 4), // CSTS.NSSRO
  subsystemShutdown: flag(0x1c, 6), // CSTS.ST
  subsystemReset: u32(0x20), // NSSR
});

export const ShutdownNotice = { none: 0, normal: 1, abrupt: 2 } as const;
/** "NVMe": written to NSSR, it resets the subsystem. */
export const SUBSYSTEM_RESET_KEY = 0x4e564d65;
