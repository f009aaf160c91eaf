import { bits, flag, struct, u16, u32, u8 } from '@vssd/wire';

export const EventId = {
  ready: 0x00,
  fatal: 0x01,
  shutdown: 0x02,
  enabled: 0x03,
  namespacesChanged: 0x04,
  firmwareActivated: 0x05,
  temperature: 0x06,
  lifeUsed: 0x07,
  spare: 0x08,
  warnings: 0x09,
  telemetryAvailable: 0x0a,
  linkActive: 0x0b,
  sanitizeFailed: 0x0c,
} as const;

export const EventScope = { controller: 1, subsystem: 2, port: 4 } as const;
/** In the scope id of a port: it is an NVMe-MI Port Identifier. */
export const MI_PORT_SCOPE = 0x1_0000;

/** The most that follows the header of an enable list or an occurrence list in one message. */
export const MAX_EVENT_LIST_BYTES = 4096;

export const EventConfigurationRequest = struct('Asynchronous Event configuration', 16, {
  retryDeciseconds: bits(8, 15, 8), // AERD
  delaySeconds: bits(8, 23, 16), // AEMD
  /** Report the events of controllers that are not SR-IOV functions. */
  plainFunctions: flag(8, 24),
});

/** The supported list and the enable list are alike. */
export const EventList = struct('Event list', 5, {
  count: u8(0),
  totalLength: u16(2),
  headerLength: u8(4),
});
export const EventListEntry = struct('Event list entry', 3, {
  length: u8(0),
  id: u8(1),
  enabled: flag(1, 15),
});

export const OccurrenceList = struct('Occurrence list', 7, {
  count: u8(0),
  totalLength: bits(2, 22, 0),
  overflow: flag(2, 23),
  headerLength: u8(5),
  generation: bits(6, 7, 3),
  retries: bits(6, 2, 0),
});

/** The event's own information follows. */
export const OccurrenceHeader = struct('Occurrence', 9, {
  headerLength: u8(0),
  infoLength: u8(1),
  id: u8(3),
  scopeId: u32(4),
  scope: bits(8, 3, 0),
});

export const ShutdownInfo = struct('Shutdown event', 1, {
  status: bits(0, 1, 0), // SHST
  subsystem: flag(0, 2), // ST
});
