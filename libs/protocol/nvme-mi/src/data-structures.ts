import { bits, flag, struct, u16, u32, u8 } from '@vssd/wire';

export const DataStructure = {
  subsystem: 0,
  port: 1,
  controllerList: 2,
  controller: 3,
  optionalCommands: 4,
  bufferCommands: 5,
} as const;

export const SubsystemInformation = struct('Subsystem Information', 32, {
  portsLessOne: u8(0), // NUMP
  majorVersion: u8(1),
  minorVersion: u8(2),
  enhancedReporting: flag(3, 0), // SRE
});

export const PortType = { pcie: 1, smbus: 2 } as const;

const port = {
  type: u8(0),
  autoPause: flag(1, 0), // CIAPS
  events: flag(1, 1), // AEMS
  maxMtu: u16(2),
  bufferBytes: u32(4),
};

export const PciePortInformation = struct('PCIe Port Information', 32, {
  ...port,
  /** 128 << n bytes */
  maxPayload: u8(8),
  supportedSpeeds: u8(9),
  currentSpeed: u8(10),
  maxWidth: u8(11),
  negotiatedWidth: u8(12),
  portNumber: u8(13),
});

/** Addresses are in 8-bit form. */
export const SmbusPortInformation = struct('SMBus Port Information', 32, {
  ...port,
  vpdAddress: u8(8),
  maxVpdFrequency: u8(9),
  endpointAddress: u8(10),
  maxEndpointFrequency: bits(11, 1, 0),
  basicManagement: flag(12, 0),
});

export const ControllerInformation = struct('Controller Information', 32, {
  portId: u8(0),
  routingIdValid: flag(5, 0),
  routingId: u16(6),
  vendorId: u16(8),
  deviceId: u16(10),
  subsystemVendorId: u16(12),
  subsystemDeviceId: u16(14),
});

export const CommandListEntry = struct('Command list entry', 2, {
  kind: bits(0, 6, 3),
  opcode: u8(1),
});

const Word = struct('List word', 2, { value: u16(0) });

/** A count, then entries of two bytes. */
export function encodeList(entries: readonly Buffer[]): Buffer {
  return Word.encode({ value: entries.length }, Buffer.concat(entries));
}

export function encodeControllerList(ids: readonly number[]): Buffer {
  return encodeList(ids.map((value) => Word.encode({ value })));
}

/** Undefined if the count promises more than there is. */
export function decodeControllerList(data: Buffer): number[] | undefined {
  const { value } = Word.fields;
  const length = value.read(data);
  if (data.length < (length + 1) * Word.size) return undefined;
  return Array.from({ length }, (_, index) => value.read(data, (index + 1) * Word.size));
}
