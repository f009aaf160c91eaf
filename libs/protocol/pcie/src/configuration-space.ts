import { bits, bytes, flag, struct, u16, u24, u32, u8 } from '@vssd/wire';

export const CONFIGURATION_BYTES = 4096;

export const ConfigurationHeader = struct('Type 0 configuration header', 0x40, {
  vendorId: u16(0x00),
  deviceId: u16(0x02),
  memorySpace: flag(0x04, 1),
  busMaster: flag(0x04, 2),
  parityResponse: flag(0x04, 6),
  systemErrors: flag(0x04, 8),
  interruptsDisabled: flag(0x04, 10),
  hasCapabilities: flag(0x06, 4),
  revision: u8(0x08),
  classCode: u24(0x09),
  cacheLineSize: u8(0x0c),
  multiFunction: flag(0x0e, 7),
  /** BAR 0 is 64 bits wide, and so takes BAR 1 too. */
  wideBar: flag(0x10, 2),
  /** In units of 16 KiB, which is its size. */
  barLow: bits(0x10, 31, 14),
  barHigh: u32(0x14),
  subsystemVendorId: u16(0x2c),
  subsystemDeviceId: u16(0x2e),
  firstCapability: u8(0x34),
  interruptLine: u8(0x3c),
});

export const CapabilityId = { power: 0x01, express: 0x10, serialNumber: 0x0003 } as const;

export const PowerCapability = struct('Power Management capability', 8, {
  id: u8(0),
  next: u8(1),
  version: bits(2, 2, 0),
  noSoftReset: flag(4, 3),
});

/** Payload sizes are 128 << n bytes. Speed 1 is 2.5 GT/s. */
export const ExpressCapability = struct('PCI Express capability', 0x3c, {
  id: u8(0x00),
  version: bits(0x02, 3, 0),
  maxPayloadSupported: bits(0x04, 2, 0),
  roleBasedErrors: flag(0x04, 15),
  functionReset: flag(0x04, 28),
  maxPayload: bits(0x08, 7, 5),
  maxReadRequest: bits(0x08, 14, 12),
  maxSpeed: bits(0x0c, 3, 0),
  maxWidth: bits(0x0c, 9, 4),
  portNumber: bits(0x0c, 31, 24),
  speed: bits(0x12, 3, 0),
  width: bits(0x12, 9, 4),
  supportedSpeeds: bits(0x2c, 7, 1),
  targetSpeed: bits(0x30, 3, 0),
});

export const SerialNumberCapability = struct('Device Serial Number capability', 12, {
  id: u16(0),
  version: bits(0, 19, 16),
  serial: bytes(4, 8),
});
