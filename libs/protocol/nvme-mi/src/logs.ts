import { bits, bytes, flag, struct, text, u16, u32, u8, wide } from '@vssd/wire';
import { ADMIN_REQUEST_BYTES, CDW10, CDW12, CDW14 } from './admin';

/** LID */
export const LogPage = {
  supportedPages: 0x00,
  errors: 0x01,
  smart: 0x02,
  firmwareSlots: 0x03,
  changedNamespaces: 0x04,
  commandEffects: 0x05,
  selfTest: 0x06,
  hostTelemetry: 0x07,
  controllerTelemetry: 0x08,
  featureEffects: 0x12,
  miCommandEffects: 0x13,
  lockdown: 0x14,
  sanitize: 0x81,
} as const;

export const FIRST_VENDOR_LOG_PAGE = 0xc0;

export const GetLogPageCommand = struct('Get Log Page', ADMIN_REQUEST_BYTES, {
  page: u8(CDW10), // LID
  parameter: bits(CDW10, 14, 8), // LSP
  retainEvent: flag(CDW10, 15), // RAE
  /** NUMDL and NUMDU, which lie side by side. */
  dwordsLessOne: bits(CDW10 + 2, 31, 0),
  offset: wide(CDW12, 8),
  offsetIsIndex: flag(CDW14, 23), // OT
  commandSet: bits(CDW14, 31, 24), // CSI
});

/** The bits of an entry in the pages that say what is supported: 00h, 05h, 12h and 13h. */
export const Effects = {
  supported: 1 << 0,
  userData: 1 << 1,
  namespaceCapabilities: 1 << 2,
  namespaceInventory: 1 << 3,
  controllerCapabilities: 1 << 4,
  /** No other command to the same namespace, or to any, should be outstanding. */
  aloneInNamespace: 1 << 16,
  alone: 2 << 16,
  namespaceScope: 1 << 20,
  controllerScope: 1 << 21,
  subsystemScope: 1 << 25,
} as const;
export const EffectsEntry = struct('Supported and effects', 4, { effects: u32(0) });

export const ErrorLogEntry = struct('Error Information', 64, {
  count: wide(0, 8),
  queueId: u16(8), // SQID
  commandId: u16(10),
  status: bits(12, 15, 1),
  location: u16(14),
  nsid: u32(24),
});

export const SmartLog = struct('SMART / Health Information', 512, {
  criticalWarning: u8(0),
  temperatureKelvin: u16(1),
  sparePercent: u8(3),
  spareThresholdPercent: u8(4),
  lifeUsedPercent: u8(5),
  powerCycles: wide(112, 16),
  powerOnHours: wide(128, 16),
  unsafeShutdowns: wide(144, 16),
  errorLogEntries: wide(176, 16),
});

export const FirmwareRevision = struct('Firmware revision', 8, { revision: text(0, 8) });
export const FirmwareSlotLog = struct('Firmware Slot Information', 512, {
  activeSlot: bits(0, 2, 0),
  nextSlot: bits(0, 6, 4),
  revisions: bytes(8, 7 * FirmwareRevision.size),
});

export const SELF_TEST_RESULTS = 20;
export const SelfTestOutcome = {
  passed: 0,
  abortedByCommand: 1,
  abortedByReset: 2,
  namespaceRemoved: 3,
  abortedByFormat: 4,
  segmentFailed: 7,
  abortedBySanitize: 9,
  unused: 0xf,
} as const;
export const SelfTestResult = struct('Self-test result', 28, {
  outcome: bits(0, 3, 0),
  code: bits(0, 7, 4),
  segment: u8(1),
  powerOnHours: wide(4, 8),
});
export const SelfTestLog = struct('Device Self-test log', 564, {
  runningCode: bits(0, 3, 0),
  percentDone: bits(1, 6, 0),
  /** The newest first. */
  results: bytes(4, SELF_TEST_RESULTS * SelfTestResult.size),
});

export const TelemetryCommand = struct('Get Log Page, telemetry', ADMIN_REQUEST_BYTES, {
  create: flag(CDW10, 8),
});
/** Block 0 of both telemetry pages. Every block has this size. */
export const TelemetryHeader = struct('Telemetry header', 512, {
  page: u8(0),
  area1LastBlock: u16(8),
  area2LastBlock: u16(10),
  area3LastBlock: u16(12),
  hostGeneration: u8(381),
  controllerDataAvailable: flag(382, 0),
  controllerGeneration: u8(383),
});

export const LockdownContents = { prohibitable: 0, inBand: 1, outOfBand: 2 } as const;
export const LockdownLogCommand = struct('Get Log Page, lockdown', ADMIN_REQUEST_BYTES, {
  scope: bits(CDW10, 11, 8), // SCP
  contents: bits(CDW10, 13, 12), // CNTTS
});
export const LockdownLog = struct('Command and Feature Lockdown', 512, {
  scope: bits(0, 3, 0),
  contents: bits(0, 5, 4),
  count: u8(3),
  codes: bytes(4, 508),
});

export const SanitizeStatus = { never: 0, succeeded: 1, inProgress: 2, failed: 3 } as const;
export const SanitizeLog = struct('Sanitize Status', 512, {
  /** In parts of 65,536. */
  progress: u16(0), // SPROG
  status: bits(2, 2, 0), // SSTAT
  passesDone: bits(2, 7, 3),
  dataErased: flag(2, 8),
  cdw10: u32(4),
  overwriteSeconds: u32(8),
  blockSeconds: u32(12),
  cryptoSeconds: u32(16),
  /** The same with No-Deallocate After Sanitize. */
  overwriteKeepingSeconds: u32(20),
  blockKeepingSeconds: u32(24),
  cryptoKeepingSeconds: u32(28),
});
