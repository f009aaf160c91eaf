import { flag, struct, u8, wide } from '@vssd/wire';

export const RecordType = { nvme: 0x0b, pciePort: 0x0c, topology: 0x0d } as const;

export const FormFactor = { u2: 0x11, halfHeightCard: 0x21, m2: 0x33 } as const;
export const COMMON_CLOCK = 0x01;

// Offsets count from the end of the five-byte record header.

export const NvmeRecord = struct('NVMe MultiRecord', 32, {
  version: u8(0),
  formFactor: u8(1),
  auxiliaryCentiwatts: u8(13),
  initial12VoltWatts: u8(16),
  max12VoltWatts: u8(17),
  thermalWatts: u8(18),
  capacityBytes: wide(19, 13),
});

export const PciePortRecord = struct('NVMe PCIe Port MultiRecord', 8, {
  version: u8(0),
  portNumber: u8(1),
  portsAlike: flag(2, 0),
  speeds: u8(3),
  width: u8(4),
  mctp: flag(5, 0),
  referenceClock: u8(6),
  portId: u8(7),
});
