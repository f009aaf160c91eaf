import { bits, flag, struct, u16, u32, u8 } from '@vssd/wire';

/** The most data that an out-of-band Admin command carries in its own message. */
export const MAX_ADMIN_DATA_BYTES = 4096;
/** The most data in band, as Identify Controller reports it (MDTS). */
export const MAX_IN_BAND_BYTES = 1024 * 1024;
/** 2.0, as Identify Controller and the VS register report it. */
export const NVME_VERSION = 0x0002_0000;
export const ALL_NAMESPACES = 0xffffffff;
/** A Command Set Identifier (CSI). */
export const NVM_COMMAND_SET = 0;

export const AdminOpcode = {
  getLogPage: 0x02,
  identify: 0x06,
  setFeatures: 0x09,
  getFeatures: 0x0a,
  namespaceManagement: 0x0d,
  firmwareCommit: 0x10,
  firmwareDownload: 0x11,
  selfTest: 0x14,
  namespaceAttachment: 0x15,
  miSend: 0x1d,
  miReceive: 0x1e,
  lockdown: 0x24,
  format: 0x80,
  securitySend: 0x81,
  securityReceive: 0x82,
  sanitize: 0x84,
} as const;

/** Bits 1:0 of an opcode give the direction of its data. */
export const sendsData = (opcode: number): boolean => (opcode & 3) === 1;

/** The status code type in bits 10:8, and the code in bits 7:0. */
export const NvmeStatus = {
  success: 0x000,
  invalidOpcode: 0x001,
  invalidField: 0x002,
  dataTransferError: 0x004,
  powerLoss: 0x005,
  invalidNamespace: 0x00b,
  sanitizeFailed: 0x01c,
  sanitizeInProgress: 0x01d,
  /** By Lockdown. */
  prohibited: 0x023,
  mediaNotReady: 0x024,
  invalidFirmwareSlot: 0x106,
  invalidFirmwareImage: 0x107,
  invalidLogPage: 0x109,
  invalidFormat: 0x10a,
  featureNotSaveable: 0x10d,
  featureNotPerNamespace: 0x10f,
  activationNeedsReset: 0x111,
  overlappingRange: 0x114,
  insufficientCapacity: 0x115,
  namespaceIdUnavailable: 0x116,
  alreadyAttached: 0x118,
  namespaceIsPrivate: 0x119,
  notAttached: 0x11a,
  thinProvisioningNotSupported: 0x11b,
  invalidControllerList: 0x11c,
  selfTestInProgress: 0x11d,
  notProhibitable: 0x128,
  commandSetNotSupported: 0x129,
} as const;
export const DO_NOT_RETRY = 0x4000;

/** Offsets of command dwords. Each command's own structure is laid over the whole request. */
export const CDW10 = 44;
export const CDW11 = 48;
export const CDW12 = 52;
export const CDW13 = 56;
export const CDW14 = 60;
export const ADMIN_REQUEST_BYTES = 68;

export const AdminRequest = struct('Admin command', ADMIN_REQUEST_BYTES, {
  opcode: u8(4),
  ignoreShutdown: flag(5, 2), // ISH
  controllerId: u16(6),
  nsid: u32(8),
  dataOffset: u32(28), // DOFST
  dataLength: u32(32), // DLEN
  cdw10: u32(CDW10),
  cdw11: u32(CDW11),
  cdw12: u32(CDW12),
  cdw13: u32(CDW13),
  cdw14: u32(CDW14),
  cdw15: u32(64),
});

export const AdminResponse = struct('Admin response', 20, {
  status: u8(4),
  result: u32(8),
  nvmeStatus: bits(16, 31, 17),
});

/** NVMe-MI Send and Receive. */
export const TunnelCommand = struct('NVMe-MI Send or Receive', ADMIN_REQUEST_BYTES, {
  header: u32(CDW10),
  opcode: u8(CDW11),
  dword0: u32(CDW12),
  dword1: u32(CDW13),
});
