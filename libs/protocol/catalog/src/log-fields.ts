import * as mi from '@vssd/nvme-mi';
import { type Field, type Struct, u16, u32, wide } from '@vssd/wire';

// Every field of the log pages that hold more than one structure names.

export type NamedFields = Readonly<Record<string, Field<unknown>>>;

function moved(field: Field<unknown>, base: number): Field<unknown> {
  return { ...field, byte: field.byte + base, read: (buffer) => field.read(buffer, base) };
}

/** The fields of a structure that starts at `base`, each named `prefix.name`. */
export function fieldsAt(prefix: string, { fields }: Struct, base: number): NamedFields {
  const entries = Object.entries(fields);
  return Object.fromEntries(
    entries.map(([name, field]) => [`${prefix}.${name}`, moved(field, base)]),
  );
}

export function repeatedFields(count: number, each: (index: number) => NamedFields): NamedFields {
  return Object.fromEntries(
    Array.from({ length: count }, (_, index) => Object.entries(each(index))).flat(),
  );
}

/** The entries that one out-of-band command can read. */
export const errorFields = (): NamedFields =>
  repeatedFields(mi.MAX_ADMIN_DATA_BYTES / mi.ErrorLogEntry.size, (index) =>
    fieldsAt(`entry ${index}`, mi.ErrorLogEntry, index * mi.ErrorLogEntry.size),
  );

/** With the fields that real drives fill and virtual ones do not. */
export const smartFields = (): NamedFields => ({
  ...mi.SmartLog.fields,
  dataUnitsRead: wide(32, 16),
  dataUnitsWritten: wide(48, 16),
  readCommands: wide(64, 16),
  writeCommands: wide(80, 16),
  busyMinutes: wide(96, 16),
  mediaErrors: wide(160, 16),
  warningMinutes: u32(192),
  criticalMinutes: u32(196),
  ...repeatedFields(8, (index) => ({ [`sensor${index + 1}Kelvin`]: u16(200 + 2 * index) })),
});

export function firmwareSlotFields(): NamedFields {
  const { revisions, ...slotNumbers } = mi.FirmwareSlotLog.fields;
  const slot = (index: number): NamedFields =>
    fieldsAt(
      `slot ${index + 1}`,
      mi.FirmwareRevision,
      revisions.byte + index * mi.FirmwareRevision.size,
    );
  return { ...slotNumbers, ...repeatedFields(7, slot) };
}

export function selfTestFields(): NamedFields {
  const { results, ...progress } = mi.SelfTestLog.fields;
  const result = (index: number): NamedFields =>
    fieldsAt(`result ${index}`, mi.SelfTestResult, results.byte + index * mi.SelfTestResult.size);
  return { ...progress, ...repeatedFields(mi.SELF_TEST_RESULTS, result) };
}
