import { struct, u16, u8 } from '@vssd/wire';

/** The changed flags (CHSCF) and composite flags (CCSF), by the specification's names. */
export const Changed = {
  RDY: 0x0001,
  CFS: 0x0002,
  SHST: 0x0004,
  NSSRO: 0x0010,
  CECO: 0x0020,
  NAC: 0x0040,
  FA: 0x0080,
  CSTS: 0x0100,
  CTEMP: 0x0200,
  PDLU: 0x0400,
  SPARE: 0x0800,
  CWARN: 0x1000,
  TCIDA: 0x2000,
} as const;

/** The mask of Health Status Change leaves out the reserved bit 3 of the flags. */
export const flagsOfClearMask = (mask: number): number => (mask & 7) | ((mask & 0x1ff8) << 1);
export const clearMaskOfFlags = (flags: number): number => (flags & 7) | ((flags >> 1) & 0x1ff8);

/** The filter bits of Controller Health Status Poll stand for CSTS to CWARN. */
export const flagsOfPollFilter = (filter: number): number => filter << 8;
export const pollFilterOfFlags = (flags: number): number => (flags >> 8) & 0x1f;

/** The status word of the Controller Health Data Structure. */
export const ControllerStatus = {
  ready: 0x0001,
  fatal: 0x0002,
  shutdown: 0x000c,
  subsystemReset: 0x0010, // NSSRO
  enableChanged: 0x0020, // CECO
  namespacesChanged: 0x0040, // NAC
  firmwareActivated: 0x0080, // FA
  telemetryAvailable: 0x0100, // TCIDA
} as const;

export const ShutdownStatus = { running: 0, inProgress: 1, complete: 2 } as const;

export const CriticalWarning = {
  spare: 0x01,
  temperature: 0x02,
  degraded: 0x04,
  readOnly: 0x08,
  backupFailed: 0x10,
} as const;

/** CHDS */
export const ControllerHealthData = struct('Controller Health', 16, {
  controllerId: u16(0),
  status: u16(2),
  temperatureKelvin: u16(4),
  lifeUsedPercent: u8(6),
  sparePercent: u8(7),
  criticalWarning: u8(8),
  changedFlags: u16(9),
});

export const SubsystemStatus = {
  eventFailed: 0x80, // ATF
  sanitizeFailed: 0x40, // SFM
  functional: 0x20, // DF
  resetNotRequired: 0x10, // RNR
  port0LinkActive: 0x08,
  port1LinkActive: 0x04,
} as const;

/** NSHDS */
export const SubsystemHealthData = struct('NVM Subsystem Health', 8, {
  status: u8(0),
  invertedWarnings: u8(1),
  temperature: u8(2),
  lifeUsedPercent: u8(3),
  compositeFlags: u16(4),
});

export const TemperatureCode = { stale: 0x80, sensorFailed: 0x81 } as const;
const COLDEST_CELSIUS = -60;

export const toKelvin = (celsius: number): number => celsius + 273;
export const toCelsius = (kelvin: number): number => kelvin - 273;

export function encodeTemperature(celsius: number): number {
  return Math.max(COLDEST_CELSIUS, Math.min(127, celsius)) & 0xff;
}

/** Undefined for the codes that are not temperatures. */
export function decodeTemperature(code: number): number | undefined {
  if (code <= 127) return code;
  return code - 256 >= COLDEST_CELSIUS ? code - 256 : undefined;
}
