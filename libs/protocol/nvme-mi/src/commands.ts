import { bits, flag, struct, u16, u32, u8 } from '@vssd/wire';

// Offsets count from the start of the message, so each field knows its Parameter Error Location.

export const MiOpcode = {
  readDataStructure: 0x00,
  subsystemHealthPoll: 0x01,
  controllerHealthPoll: 0x02,
  configurationSet: 0x03,
  configurationGet: 0x04,
  vpdRead: 0x05,
  vpdWrite: 0x06,
  reset: 0x07,
  sesReceive: 0x08,
  sesSend: 0x09,
  bufferRead: 0x0a,
  bufferWrite: 0x0b,
  shutdown: 0x0c,
} as const;

const SIZE = 16;
const NMD0 = 8;
const NMD1 = 12;

export const MiRequest = struct('NVMe-MI command', SIZE, {
  opcode: u8(4),
  dword0: u32(NMD0),
  dword1: u32(NMD1),
});

export const DataStructureRequest = struct('Read NVMe-MI Data Structure', SIZE, {
  type: bits(NMD0, 31, 24), // DTYP
  portId: bits(NMD0, 23, 16),
  controllerId: u16(NMD0),
  commandSet: u8(NMD1),
});

export const SubsystemPollRequest = struct('NVM Subsystem Health Status Poll', SIZE, {
  clear: flag(NMD1, 31), // CS
});

export const ControllerPollRequest = struct('Controller Health Status Poll', SIZE, {
  all: flag(NMD0, 31),
  virtualFunctions: flag(NMD0, 26),
  physicalFunctions: flag(NMD0, 25),
  plainFunctions: flag(NMD0, 24),
  maxEntriesLessOne: bits(NMD0, 23, 16), // MAXRENT
  startControllerId: u16(NMD0), // SCTLID
  clear: flag(NMD1, 31), // CCF
  /** Bits 12:8 of the changed flags. */
  filter: bits(NMD1, 4, 0),
});
export const ControllerPollResponse = struct('Controller Health Status Poll', 8, {
  entries: u8(7),
});

export const ConfigurationId = { frequency: 1, healthStatusChange: 2, mtu: 3, events: 4 } as const;

export const ConfigurationRequest = struct('Configuration', SIZE, {
  id: u8(NMD0),
  frequency: bits(NMD0, 11, 8),
  portId: bits(NMD0, 31, 24),
  /** The MTU, or the mask of flags to clear. */
  value: u16(NMD1),
});

/** The SMBus frequencies, of which the first has code 1. */
export const FREQUENCIES_KHZ = [100, 400, 1000] as const;
export type FrequencyKhz = (typeof FREQUENCIES_KHZ)[number];

/** 0 if it is not an SMBus frequency. */
export function frequencyCode(khz: number): number {
  return FREQUENCIES_KHZ.findIndex((known) => known === khz) + 1;
}

export function frequencyOfCode(code: number): FrequencyKhz | undefined {
  return FREQUENCIES_KHZ[code - 1];
}

export const VpdRequest = struct('VPD Read or Write', SIZE, {
  offset: u16(NMD0),
  length: u16(NMD1),
});

export const ResetType = { subsystem: 0 } as const;
export const ResetRequest = struct('Reset', SIZE, { type: bits(NMD0, 31, 24) });

export const ShutdownType = { normal: 0, abrupt: 1 } as const;
export const ShutdownRequest = struct('Shutdown', SIZE, { type: bits(NMD0, 31, 24) });

export const BufferRequest = struct('Management Endpoint Buffer Read or Write', SIZE, {
  offset: u32(NMD0),
  length: u16(NMD1),
});
