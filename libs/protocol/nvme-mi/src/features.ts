import { bits, flag, struct, u16, u32, u8, wide } from '@vssd/wire';
import { ADMIN_REQUEST_BYTES, CDW10, CDW11 } from './admin';

export const FeatureSelect = { current: 0, default: 1, saved: 2, capabilities: 3 } as const;

export const FeatureCommand = struct('Get or Set Features', ADMIN_REQUEST_BYTES, {
  id: u8(CDW10), // FID
  /** Get only. */
  select: bits(CDW10, 10, 8), // SEL
  /** Set only. */
  save: flag(CDW10, 31), // SV
  value: u32(CDW11),
});

export const FeatureCapabilities = struct('Feature capabilities', 4, {
  saveable: flag(0, 0),
  perNamespace: flag(0, 1),
  changeable: flag(0, 2),
});

export const PowerManagementCommand = struct('Power Management', ADMIN_REQUEST_BYTES, {
  powerState: bits(CDW11, 4, 0), // PS
  workload: bits(CDW11, 7, 5), // WH
});

export const TemperatureSensor = { composite: 0, all: 0xf } as const;
export const ThresholdCommand = struct('Temperature Threshold', ADMIN_REQUEST_BYTES, {
  kelvin: u16(CDW11), // TMPTH
  sensor: bits(CDW11, 19, 16), // TMPSEL
  /** 0 is over, 1 is under. */
  type: bits(CDW11, 21, 20), // THSEL
});

export const TimestampOrigin = { reset: 0, host: 1 } as const;
export const TimestampData = struct('Timestamp', 8, {
  milliseconds: wide(0, 6),
  origin: bits(6, 3, 1),
});

export const METADATA_BYTES = 4096;
export const MetadataAction = { replace: 0, delete: 1, add: 2 } as const;
export const MetadataCommand = struct('Host metadata', ADMIN_REQUEST_BYTES, {
  action: bits(CDW11, 14, 13), // EA
});
/** The descriptors follow, unaligned. */
export const MetadataHeader = struct('Host metadata', 2, { count: u8(0) });
/** The value follows. */
export const MetadataDescriptor = struct('Metadata element', 4, {
  type: bits(0, 4, 0),
  revision: bits(1, 3, 0),
  length: u16(2),
});
