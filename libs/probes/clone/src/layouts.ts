import { commandWith, type CommandSet } from '@vssd/dissect';
import * as mi from '@vssd/nvme-mi';
import { fruLayout, NvmeRecord, PciePortRecord, RecordType } from '@vssd/vpd';
import { bytes, type Field, hexNumber, type Struct, text, u16, u32, u8, wide } from '@vssd/wire';
import type { Fields } from './reading';

// The names under which a difference is shown.

function moved(field: Field<unknown>, base: number): Field<unknown> {
  return { ...field, byte: field.byte + base, read: (buffer) => field.read(buffer, base) };
}

function placed(prefix: string, { fields }: Struct, base: number): Fields {
  const entries = Object.entries(fields);
  return Object.fromEntries(
    entries.map(([name, field]) => [`${prefix}.${name}`, moved(field, base)]),
  );
}

function repeated(count: number, each: (index: number) => Fields): Fields {
  return Object.fromEntries(
    Array.from({ length: count }, (_, index) => Object.entries(each(index))).flat(),
  );
}

export function commandName(set: CommandSet | undefined, opcode: number): string {
  return (set && commandWith(set, opcode)?.name) ?? `${set ?? 'other'} ${hexNumber(opcode)}`;
}

const effects = (name: (code: number) => string): Fields =>
  repeated(256, (code) => ({ [name(code)]: u32(code * mi.EffectsEntry.size) }));

/** With the fields that real drives fill and virtual ones do not. */
export const IDENTIFY_FIELDS: Fields = {
  ...mi.IdentifyControllerData.fields,
  arbitrationBurst: u8(72), // RAB
  resumeMicroseconds: u32(84), // RTD3R
  entryMicroseconds: u32(88), // RTD3E
  optionalEvents: u32(92), // OAES
  attributes: u32(96), // CTRATT
  abortLimitLessOne: u8(258), // ACL
  eventLimitLessOne: u8(259), // AERL
  powerStatesLessOne: u8(263), // NPSS
  writeCache: u8(525), // VWC
  scatterGather: u32(536), // SGLS
};

const NAMESPACE_EUI = bytes(120, 8);
export const NAMESPACE_FIELDS: Fields = {
  ...mi.IdentifyNamespaceData.fields,
  eui64: NAMESPACE_EUI,
};

const SMART_FIELDS: Fields = {
  ...mi.SmartLog.fields,
  dataUnitsRead: wide(32, 16),
  dataUnitsWritten: wide(48, 16),
  readCommands: wide(64, 16),
  writeCommands: wide(80, 16),
  busyMinutes: wide(96, 16),
  mediaErrors: wide(160, 16),
  warningMinutes: u32(192),
  criticalMinutes: u32(196),
  ...repeated(8, (index) => ({ [`sensor${index + 1}Kelvin`]: u16(200 + 2 * index) })),
};

const { revisions, ...slotNumbers } = mi.FirmwareSlotLog.fields;
const { results, ...selfTestProgress } = mi.SelfTestLog.fields;

const ERROR_ENTRIES_READ = mi.MAX_ADMIN_DATA_BYTES / mi.ErrorLogEntry.size;

/** The standard log pages that are read, each with its size and its fields. */
export const LOG_LAYOUTS = new Map<number, [bytes: number, fields: Fields]>([
  [mi.LogPage.supportedPages, [1024, effects((page) => `page ${hexNumber(page)}`)]],
  [
    mi.LogPage.errors,
    [
      mi.MAX_ADMIN_DATA_BYTES,
      repeated(ERROR_ENTRIES_READ, (index) =>
        placed(`entry ${index}`, mi.ErrorLogEntry, index * mi.ErrorLogEntry.size),
      ),
    ],
  ],
  [mi.LogPage.smart, [mi.SmartLog.size, SMART_FIELDS]],
  [
    mi.LogPage.firmwareSlots,
    [
      mi.FirmwareSlotLog.size,
      {
        ...slotNumbers,
        ...repeated(7, (index) =>
          placed(
            `slot ${index + 1}`,
            mi.FirmwareRevision,
            revisions.byte + index * mi.FirmwareRevision.size,
          ),
        ),
      },
    ],
  ],
  [mi.LogPage.commandEffects, [4096, effects((opcode) => commandName('admin', opcode))]],
  [
    mi.LogPage.selfTest,
    [
      mi.SelfTestLog.size,
      {
        ...selfTestProgress,
        ...repeated(mi.SELF_TEST_RESULTS, (index) =>
          placed(
            `result ${index}`,
            mi.SelfTestResult,
            results.byte + index * mi.SelfTestResult.size,
          ),
        ),
      },
    ],
  ],
  [mi.LogPage.featureEffects, [1024, effects((id) => `feature ${hexNumber(id)}`)]],
  [mi.LogPage.miCommandEffects, [4096, effects((opcode) => commandName('mi', opcode))]],
  [mi.LogPage.sanitize, [mi.SanitizeLog.size, mi.SanitizeLog.fields]],
]);

const RECORDS = new Map<number, Struct>([
  [RecordType.nvme, NvmeRecord],
  [RecordType.pciePort, PciePortRecord],
]);

export function vpdFields(image: Buffer): Fields {
  const { fields, spans, records } = fruLayout(image);
  const named: [string, Field<unknown>][] = [
    ...fields.map(({ name, offset, length, ascii }): [string, Field<unknown>] => [
      name,
      ascii ? text(offset, length) : bytes(offset, length),
    ]),
    ...spans.map(({ name, checksumAt }): [string, Field<unknown>] => [
      `${name} checksum`,
      u8(checksumAt),
    ]),
    ...records.flatMap(({ type, offset, length }, index) => {
      const layout = RECORDS.get(type);
      return layout && length >= layout.size
        ? Object.entries(placed(`record ${index}`, layout, offset))
        : [];
    }),
  ];
  return Object.fromEntries(named);
}

/** Each identifier of a Namespace Identification Descriptor list, but for the command set. */
export function descriptorFields(list: Buffer): Record<string, Field<Buffer>> {
  const fields: Record<string, Field<Buffer>> = {};
  for (let at = 0; at < list.length;) {
    const { type, length } = mi.NamespaceDescriptor.decode(list, at);
    at += mi.NamespaceDescriptor.size;
    if (length === 0 || at + length > list.length) break;
    const name = ['eui64', 'nguid', 'uuid'][type - 1];
    if (name) fields[name] = bytes(at, length);
    at += length;
  }
  return fields;
}

const ENCLOSURE_AT = mi.SesPageHeader.size + mi.SesGeneration.size;
export const ENCLOSURE_FIELDS = placed('enclosure', mi.EnclosureDescriptor, ENCLOSURE_AT);

/** The number of elements of a type that an SES configuration page lists. */
export function elementCount(page: Buffer, wanted: number): number {
  const { types, length } = mi.EnclosureDescriptor.decode(page, ENCLOSURE_AT);
  const first = ENCLOSURE_AT + mi.EnclosureDescriptor.fields.logicalId.byte + length;
  return Array.from({ length: types }, (_, index) =>
    mi.TypeDescriptor.decode(page, first + index * mi.TypeDescriptor.size),
  ).reduce((sum, { type, elements }) => sum + (type === wanted ? elements : 0), 0);
}
