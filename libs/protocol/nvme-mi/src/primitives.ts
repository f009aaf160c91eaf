import { bits, flag, struct, u16, u8 } from '@vssd/wire';

export const Primitive = { pause: 0, resume: 1, abort: 2, getState: 3, replay: 4 } as const;

export const PrimitiveRequest = struct('Control Primitive', 8, {
  opcode: u8(4),
  tag: u8(5),
  parameter: u16(6), // CPSP
});
export const GetStateParameter = struct('Get State', 8, { clearFlags: flag(6, 0) }); // CESF
export const ReplayParameter = struct('Replay', 8, { packetOffset: bits(6, 7, 0) }); // RRO

export const PrimitiveResponse = struct('Control Primitive response', 8, {
  status: u8(4),
  tag: u8(5),
  result: u16(6), // CPSR
});

/** CPAS */
export const AbortResult = { nothingToAbort: 0, beforeProcessing: 1, partlyProcessed: 2 } as const;

/** The bits of the Management Endpoint State, above the slot's state in bits 1:0. */
export const StateFlag = {
  paused: 0x8000, // PFLG
  subsystemReset: 0x4000, // NSSRO
  badPacket: 0x2000, // BPOPL
  badTag: 0x1000, // BUEMT
  sequenceGap: 0x0800, // OSPSN
  unexpectedPacket: 0x0400, // UMEP
  incorrectUnit: 0x0200, // ITU
  unknownDestination: 0x0100, // UDSTID
  badHeaderVersion: 0x0080, // BHVS
  unsupportedUnit: 0x0040, // UTUNT
  badMic: 0x0010, // BMICE
  commandToBusySlot: 0x0008, // CMNICS
} as const;

/** SSTA */
export const SlotCode = { idle: 0, receive: 1, process: 2, transmit: 3 } as const;
