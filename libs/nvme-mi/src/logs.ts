import { bits, flag, struct, u16, u8, wide } from '@vssd/wire';
import { ADMIN_REQUEST_BYTES, CDW10, CDW12 } from './admin';

export const LogPage = { smart: 0x02 } as const;

export const GetLogPageCommand = struct('Get Log Page', ADMIN_REQUEST_BYTES, {
  page: u8(CDW10), // LID
  parameter: bits(CDW10, 14, 8), // LSP
  retainEvent: flag(CDW10, 15), // RAE
  /** NUMDL and NUMDU, which lie side by side. */
  dwordsLessOne: bits(CDW10 + 2, 31, 0),
  offset: wide(CDW12, 8),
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
