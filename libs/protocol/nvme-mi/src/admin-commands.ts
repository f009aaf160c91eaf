import { bigEndian, bits, flag, struct, u32, u8 } from '@vssd/wire';
import { ADMIN_REQUEST_BYTES, CDW10, CDW11 } from './admin';

const SIZE = ADMIN_REQUEST_BYTES;

export const FirmwareDownloadCommand = struct('Firmware Image Download', SIZE, {
  dwordsLessOne: u32(CDW10), // NUMD
  offsetDwords: u32(CDW11), // OFST
});

export const CommitAction = {
  replace: 0,
  replaceAndActivateAtReset: 1,
  activateAtReset: 2,
  activateNow: 3,
} as const;
export const FirmwareCommitCommand = struct('Firmware Commit', SIZE, {
  /** 0 lets the controller choose. */
  slot: bits(CDW10, 2, 0), // FS
  action: bits(CDW10, 5, 3), // CA
});

export const NamespaceAction = { create: 0, delete: 1 } as const;
export const NamespaceManagementCommand = struct('Namespace Management', SIZE, {
  action: bits(CDW10, 3, 0), // SEL
  commandSet: bits(CDW11, 31, 24), // CSI
});

export const AttachmentAction = { attach: 0, detach: 1 } as const;
export const NamespaceAttachmentCommand = struct('Namespace Attachment', SIZE, {
  action: bits(CDW10, 3, 0), // SEL
});

export const SecureErase = { none: 0, userData: 1, cryptographic: 2 } as const;
export const FormatCommand = struct('Format NVM', SIZE, {
  format: bits(CDW10, 3, 0), // LBAF
  protection: bits(CDW10, 7, 5), // PI
  erase: bits(CDW10, 11, 9), // SES
  formatHigh: bits(CDW10, 13, 12), // LBAFU
});

export const SanitizeAction = { exitFailureMode: 1, block: 2, overwrite: 3, crypto: 4 } as const;
export const SanitizeCommand = struct('Sanitize', SIZE, {
  action: bits(CDW10, 2, 0), // SANACT
  unrestricted: flag(CDW10, 3), // AUSE
  /** 0 stands for 16. */
  passes: bits(CDW10, 7, 4), // OWPASS
});

export const SelfTestCode = { short: 1, extended: 2, abort: 0xf } as const;
export const SelfTestCommand = struct('Device Self-test', SIZE, { code: bits(CDW10, 3, 0) });

export const SecurityProtocol = { information: 0x00 } as const;
/** The protocol-specific values of protocol 00h. */
export const SecurityInformation = { protocols: 0, certificate: 1 } as const;
export const SecurityCommand = struct('Security Send or Receive', SIZE, {
  specific: bits(CDW10, 23, 8), // SPSP
  protocol: bits(CDW10, 31, 24), // SECP
  length: u32(CDW11), // TL or AL
});
/** A byte for each protocol follows. */
export const SecurityProtocolList = struct('Security protocols', 8, { count: bigEndian(6, 2) });

export const LockdownScope = { admin: 0, feature: 2, mi: 3, pcie: 4 } as const;
export const LockdownInterface = { inBand: 0, both: 1, outOfBand: 2 } as const;
export const LockdownCommand = struct('Lockdown', SIZE, {
  scope: bits(CDW10, 3, 0), // SCP
  prohibit: flag(CDW10, 4), // PRHBT
  interfaces: bits(CDW10, 6, 5), // IFC
  /** An opcode or a feature identifier. */
  code: u8(CDW10 + 1), // OFI
});
