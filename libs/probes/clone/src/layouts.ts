import {
  type CommandSet,
  commandWith,
  fieldsAt,
  type LogPageDescriptor,
  repeatedFields,
} from '@vssd/catalog';
import * as mi from '@vssd/nvme-mi';
import { fruLayout, NvmeRecord, PciePortRecord, RecordType } from '@vssd/vpd';
import { bytes, type Field, hexNumber, type Struct, text, u32, u8 } from '@vssd/wire';
import type { Fields } from './reading';

// The names under which a difference is shown.

export function commandName(set: CommandSet | undefined, opcode: number): string {
  return (set && commandWith(set, opcode)?.name) ?? `${set ?? 'other'} ${hexNumber(opcode)}`;
}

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

export function logFields({ lists, allFields, layout }: LogPageDescriptor): Fields {
  if (!lists) return allFields?.() ?? layout?.fields ?? {};
  const nameOf = (code: number): string =>
    lists === 'page' || lists === 'feature'
      ? `${lists} ${hexNumber(code)}`
      : commandName(lists, code);
  return repeatedFields(256, (code) => ({ [nameOf(code)]: u32(code * mi.EffectsEntry.size) }));
}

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
        ? Object.entries(fieldsAt(`record ${index}`, layout, offset))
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
export const ENCLOSURE_FIELDS = fieldsAt('enclosure', mi.EnclosureDescriptor, ENCLOSURE_AT);

/** The number of elements of a type that an SES configuration page lists. */
export function elementCount(page: Buffer, wanted: number): number {
  const { types, length } = mi.EnclosureDescriptor.decode(page, ENCLOSURE_AT);
  const first = ENCLOSURE_AT + mi.EnclosureDescriptor.fields.logicalId.byte + length;
  return Array.from({ length: types }, (_, index) =>
    mi.TypeDescriptor.decode(page, first + index * mi.TypeDescriptor.size),
  ).reduce((sum, { type, elements }) => sum + (type === wanted ? elements : 0), 0);
}
