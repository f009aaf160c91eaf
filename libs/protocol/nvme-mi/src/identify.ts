import { bits, bytes, flag, struct, text, u16, u24, u32, u8, wide } from '@vssd/wire';
import { ADMIN_REQUEST_BYTES, CDW10, CDW11 } from './admin';

export const IDENTIFY_BYTES = 4096;

export const IdentifyCommand = struct('Identify', ADMIN_REQUEST_BYTES, {
  structure: u8(CDW10), // CNS
  controllerId: bits(CDW10, 31, 16),
  commandSet: bits(CDW11, 31, 24), // CSI
});

/** CNS */
export const IdentifyStructure = {
  namespace: 0x00,
  controller: 0x01,
  activeNamespaces: 0x02,
  namespaceDescriptors: 0x03,
  commandSetNamespace: 0x05,
  commandSetController: 0x06,
  commandSetActiveNamespaces: 0x07,
  independentNamespace: 0x08,
  allocatedNamespaces: 0x10,
  allocatedNamespace: 0x11,
  namespaceControllers: 0x12,
  controllers: 0x13,
  primaryController: 0x14,
  secondaryControllers: 0x15,
  commandSetAllocatedNamespaces: 0x1a,
  commandSetAllocatedNamespace: 0x1b,
} as const;

/** The bits of Optional Admin Command Support (OACS). */
export const OptionalAdmin = {
  security: 1 << 0,
  format: 1 << 1,
  firmware: 1 << 2,
  namespaceManagement: 1 << 3,
  selfTest: 1 << 4,
  tunnel: 1 << 6,
  lockdown: 1 << 10,
} as const;

export const IdentifyControllerData = struct('Identify Controller', IDENTIFY_BYTES, {
  vendorId: u16(0),
  subsystemVendorId: u16(2),
  serial: text(4, 20),
  model: text(24, 40),
  firmware: text(64, 8),
  ieeeOui: u24(73),
  multiPort: flag(76, 0), // CMIC
  multiController: flag(76, 1),
  /** 4 KiB << n */
  maxTransfer: u8(77), // MDTS
  controllerId: u16(78),
  version: u32(80),
  controllerType: u8(111),
  fruGuid: bytes(112, 16),
  storageDevice: flag(253, 0), // NVMSR
  enclosure: flag(253, 1),
  vpdWritesLeft: bits(254, 6, 0), // VWCI
  vpdWritesValid: flag(254, 7),
  smbusEndpoint: flag(255, 0), // MEC
  pcieEndpoint: flag(255, 1),
  optionalCommands: u16(256), // OACS
  firmwareSlots: bits(260, 3, 1), // FRMW
  activationWithoutReset: flag(260, 4),
  commandEffectsLog: flag(261, 1), // LPA
  extendedLogData: flag(261, 2),
  telemetryLogs: flag(261, 3),
  /** Pages 00h, 05h, 12h and 13h. */
  supportLogs: flag(261, 5),
  errorEntriesLessOne: u8(262), // ELPE
  warningKelvin: u16(266), // WCTEMP
  criticalKelvin: u16(268), // CCTEMP
  activationDeciseconds: u16(270), // MTFA
  totalBytes: wide(280, 16), // TNVMCAP
  unallocatedBytes: wide(296, 16), // UNVMCAP
  extendedSelfTestMinutes: u16(316), // EDSTT
  /** In units of 4 KiB; FFh allows any dword. */
  firmwareGranularity: u8(319), // FWUG
  cryptoErase: flag(328, 0), // SANICAP
  blockErase: flag(328, 1),
  overwrite: flag(328, 2),
  noChangeAfterSanitize: flag(328, 30), // NODMMAS = 01b
  submissionEntrySize: u8(512), // SQES
  completionEntrySize: u8(513), // CQES
  maxNamespaceId: u32(516), // NN
  saveAndSelect: flag(520, 4), // ONCS
  timestamp: flag(520, 6),
  formatCryptoErase: flag(524, 2), // FNA
  subsystemNqn: text(768, 256, '\0'),
  /** Of power state 0, in centiwatts. */
  maxPower: u16(2048),
});

export const IdentifyNamespaceData = struct('Identify Namespace', IDENTIFY_BYTES, {
  sizeBlocks: wide(0, 8), // NSZE
  capacityBlocks: wide(8, 8), // NCAP
  usedBlocks: wide(16, 8), // NUSE
  formatsLessOne: u8(25), // NLBAF
  format: bits(26, 3, 0), // FLBAS
  formatHigh: bits(26, 6, 5),
  protection: bits(29, 2, 0), // DPS
  shared: flag(30, 0), // NMIC
  capacityBytes: wide(48, 16), // NVMCAP
  nguid: bytes(104, 16),
  formats: bytes(128, 256), // LBAF
});

export const IndependentNamespaceData = struct('Independent Identify Namespace', IDENTIFY_BYTES, {
  shared: flag(1, 0), // NMIC
  ready: flag(14, 0), // NSTAT
});

export const PrimaryControllerCapabilities = struct('Primary Controller', IDENTIFY_BYTES, {
  controllerId: u16(0),
  portId: u16(2),
});

export const BlockFormat = struct('LBA Format', 4, {
  metadataBytes: u16(0),
  /** 2^n bytes */
  blockSize: u8(2), // LBADS
});

export const NamespaceIdType = { nguid: 2, commandSet: 4 } as const;
/** The identifier follows. */
export const NamespaceDescriptor = struct('Namespace descriptor', 4, {
  type: u8(0),
  length: u8(1),
});

export const NamespaceListEntry = struct('Namespace list entry', 4, { nsid: u32(0) });
