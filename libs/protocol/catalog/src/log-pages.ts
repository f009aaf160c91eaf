import * as mi from '@vssd/nvme-mi';
import type { Decoded, Struct } from '@vssd/wire';
import {
  errorFields,
  firmwareSlotFields,
  type NamedFields,
  selfTestFields,
  smartFields,
} from './log-fields';

const { LogPage } = mi;

type Identity = Decoded<typeof mi.IdentifyControllerData>;

/** What reading a log page does to a drive. The gateway's policy follows from this. */
export type ReadEffect =
  | 'none'
  /** In band and without Retain Asynchronous Event (RAE), it ends an event that the host waits for. */
  | 'ends-event'
  /** Without RAE the drive may discard the data. An endpoint should always retain, but might not. */
  | 'releases-data'
  /** Any read may empty the page. */
  | 'clears'
  /** Something else, or nobody knows. */
  | 'other';

export interface LogPageDescriptor {
  /** LID */
  readonly id: number;
  readonly readEffect: ReadEffect;
  /** The Log Specific Parameter only selects what is shown. That of another page may act. */
  readonly parameterSelects?: true;
  /** Its size, if that is the same in every drive. */
  readonly bytes?: number;
  /** Its size, if Identify Controller gives that. */
  readonly bytesBy?: (identity: Identity) => number;
  /** Offset and length must be multiples of this. Default: a dword. */
  readonly unitBytes?: number;
  /** It can be read during a sanitize, and after one has failed. */
  readonly despiteSanitize?: true;
  /** Whether Identify Controller shows that a drive has it. Default: only page 00h can tell. */
  readonly promisedBy?: (identity: Identity) => boolean;
  /** The structure at its start, which a trace shows. */
  readonly layout?: Struct;
  /** It has one dword of `Effects` for each of these. */
  readonly lists?: 'page' | 'feature' | 'admin' | 'mi';
  /** All its fields, for comparing two drives, if `layout` does not name them all. */
  readonly allFields?: () => NamedFields;
}

const always = (): boolean => true;

const TELEMETRY = { unitBytes: mi.TelemetryHeader.size, layout: mi.TelemetryHeader };

export const LogPages = {
  supportedPages: { id: LogPage.supportedPages, readEffect: 'none', bytes: 1024, lists: 'page' },
  errors: {
    id: LogPage.errors,
    readEffect: 'ends-event',
    bytesBy: ({ errorEntriesLessOne }) => (errorEntriesLessOne + 1) * mi.ErrorLogEntry.size,
    despiteSanitize: true,
    promisedBy: always,
    layout: mi.ErrorLogEntry,
    allFields: errorFields,
  },
  smart: {
    id: LogPage.smart,
    readEffect: 'ends-event',
    bytes: mi.SmartLog.size,
    despiteSanitize: true,
    promisedBy: always,
    layout: mi.SmartLog,
    allFields: smartFields,
  },
  firmwareSlots: {
    id: LogPage.firmwareSlots,
    readEffect: 'ends-event',
    bytes: mi.FirmwareSlotLog.size,
    promisedBy: always,
    layout: mi.FirmwareSlotLog,
    allFields: firmwareSlotFields,
  },
  changedNamespaces: {
    id: LogPage.changedNamespaces,
    readEffect: 'clears',
    bytes: mi.IDENTIFY_BYTES,
    despiteSanitize: true,
  },
  commandEffects: {
    id: LogPage.commandEffects,
    readEffect: 'none',
    bytes: 4096,
    promisedBy: ({ commandEffectsLog }) => commandEffectsLog,
    lists: 'admin',
  },
  selfTest: {
    id: LogPage.selfTest,
    readEffect: 'ends-event',
    bytes: mi.SelfTestLog.size,
    promisedBy: ({ optionalCommands }) => (optionalCommands & mi.OptionalAdmin.selfTest) !== 0,
    layout: mi.SelfTestLog,
    allFields: selfTestFields,
  },
  hostTelemetry: { id: LogPage.hostTelemetry, readEffect: 'ends-event', ...TELEMETRY },
  controllerTelemetry: {
    id: LogPage.controllerTelemetry,
    readEffect: 'releases-data',
    ...TELEMETRY,
  },
  featureEffects: { id: LogPage.featureEffects, readEffect: 'none', bytes: 1024, lists: 'feature' },
  miCommandEffects: { id: LogPage.miCommandEffects, readEffect: 'none', bytes: 4096, lists: 'mi' },
  lockdown: {
    id: LogPage.lockdown,
    readEffect: 'none',
    parameterSelects: true,
    bytes: mi.LockdownLog.size,
    layout: mi.LockdownLog,
  },
  sanitize: {
    id: LogPage.sanitize,
    readEffect: 'ends-event',
    bytes: mi.SanitizeLog.size,
    despiteSanitize: true,
    promisedBy: ({ cryptoErase, blockErase, overwrite }) => cryptoErase || blockErase || overwrite,
    layout: mi.SanitizeLog,
  },
} as const satisfies Record<string, LogPageDescriptor>;

export const LOG_PAGES: readonly LogPageDescriptor[] = Object.values(LogPages);

export function logPageWith(id: number): LogPageDescriptor | undefined {
  return LOG_PAGES.find((page) => page.id === id);
}
