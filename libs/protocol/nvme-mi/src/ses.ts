import { bigEndian, bits, bytes, flag, struct, text, u16, u8 } from '@vssd/wire';

// SCSI Enclosure Services. Its pages are big-endian.

export const SesRequest = struct('SES Receive or Send', 16, { page: u8(8), length: u16(12) });

export const SesPage = { supported: 0, configuration: 1, enclosure: 2, descriptors: 7 } as const;

/** `length` counts what follows these four bytes. */
export const SesPageHeader = struct('SES page', 4, {
  page: u8(0),
  nonCritical: flag(1, 2),
  critical: flag(1, 1),
  length: bigEndian(2, 2),
});

/** Every page but the list of pages goes on with this. */
export const SesGeneration = struct('SES generation code', 4, { generation: bigEndian(0, 4) });

export const EnclosureDescriptor = struct('Enclosure descriptor', 40, {
  process: bits(0, 6, 4),
  processes: bits(0, 2, 0),
  types: u8(2),
  /** Of what follows this byte. */
  length: u8(3),
  logicalId: bytes(4, 8),
  vendor: text(12, 8),
  product: text(20, 16),
  revision: text(36, 4),
});

export const TypeDescriptor = struct('Type descriptor header', 4, {
  type: u8(0),
  elements: u8(1),
  textLength: u8(3),
});

/** The text follows. */
export const ElementDescriptor = struct('Element descriptor', 4, { length: bigEndian(2, 2) });

export const ElementTypeCode = { slot: 0x01, fan: 0x03, temperatureSensor: 0x04 } as const;
export const ElementStatus = {
  unsupported: 0,
  ok: 1,
  critical: 2,
  nonCritical: 3,
  unknown: 6,
  notAvailable: 7,
} as const;

// A request in a control element has the place of its echo in the status element.

export const SesElement = struct('SES element', 4, {
  select: flag(0, 7),
  status: bits(0, 3, 0),
});

export const SlotElement = struct('Device Slot element', 4, {
  predictedFailure: flag(0, 6),
  address: u8(1),
  doNotRemove: flag(2, 6),
  readyToInsert: flag(2, 3),
  remove: flag(2, 2),
  identify: flag(2, 1),
  fault: flag(3, 5),
  off: flag(3, 4),
});

export const FanElement = struct('Cooling element', 4, {
  identify: flag(1, 7),
  doNotRemove: flag(1, 6),
  /** In units of 10 rpm. */
  speedHigh: bits(1, 2, 0),
  speedLow: u8(2),
  fault: flag(3, 6),
  requestedOn: flag(3, 5),
  off: flag(3, 4),
  /** 1 is the lowest speed and 7 the highest. In a request, 0 keeps the speed. */
  speedCode: bits(3, 2, 0),
});

export const SensorElement = struct('Temperature Sensor element', 4, {
  identify: flag(1, 7),
  fault: flag(1, 6),
  /** °C plus 20. 0 is no reading. */
  temperature: u8(2),
  overFailure: flag(3, 3),
  overWarning: flag(3, 2),
});
