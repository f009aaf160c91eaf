import { bigEndian, bits, flag, struct, text, u8 } from '@vssd/wire';

/** The Send Byte that clears the arbitration bit. */
export const CLEAR_ARBITRATION = 0xff;

/** The block at command code 0, without its length and PEC. */
export const BasicStatus = struct('Basic Management status', 6, {
  arbitration: flag(0, 7),
  notReady: flag(0, 6),
  functional: flag(0, 5),
  resetNotRequired: flag(0, 4),
  port0LinkActive: flag(0, 3),
  port1LinkActive: flag(0, 2),
  ones: bits(0, 1, 0),
  invertedWarnings: u8(1),
  temperature: u8(2),
  lifeUsedPercent: u8(3),
  warningTemperature: u8(4),
  powerWatts: u8(5),
});

/** The block at command code 8, without its length and PEC. */
export const BasicIdentity = struct('Basic Management identity', 22, {
  vendorId: bigEndian(0, 2),
  serial: text(2, 20),
});

/** The size of the whole structure, with its vendor-specific blocks. */
export const BASIC_MANAGEMENT_BYTES = 256;
