import {
  ElementDescriptor,
  ElementStatus,
  EnclosureDescriptor,
  SesElement,
  SesGeneration,
  SesPage,
  SesPageHeader,
  TypeDescriptor,
} from '@vssd/nvme-mi';
import { derivedBytes } from '@vssd/spec';
import type { Decoded, Location } from '@vssd/wire';
import type { Device } from '../device';
import { ELEMENT_TYPES, type ElementType } from './elements';

/** The configuration never changes. */
const GENERATION = 0;
const FIRST_ELEMENT = SesPageHeader.size + SesGeneration.size;
/** The top four bits of a locally assigned NAA identifier. */
const LOCAL_NAA = 0x30;

interface Group {
  readonly type: ElementType;
  readonly indexes: number[];
}

function groups({ spec }: Device): Group[] {
  return ELEMENT_TYPES.map((type) => ({
    type,
    indexes: Array.from({ length: spec.enclosure?.[type.count] ?? 0 }, (_, index) => index),
  })).filter(({ indexes }) => indexes.length > 0);
}

const nameOf = (type: ElementType, index: number): string => `${type.name} ${index}`;

function standing({ state }: Device, type: ElementType, index: number): Buffer {
  const stored = state.enclosure?.[nameOf(type, index)];
  return stored === undefined ? type.initial : Buffer.from(stored, 'hex');
}

function page(header: Partial<Decoded<typeof SesPageHeader>>, parts: Buffer[]): Buffer {
  const body = SesGeneration.encode({ generation: GENERATION }, Buffer.concat(parts));
  return SesPageHeader.encode({ ...header, length: body.length }, body);
}

function supportedPages(): Buffer {
  return SesPageHeader.encode({ length: PAGES.size }, Buffer.from([...PAGES.keys()]));
}

function configurationPage(device: Device): Buffer {
  const all = groups(device);
  const { manufacturer, model } = device.spec.identity;
  const logicalId = derivedBytes(device.seed, 'enclosure').subarray(0, 8);
  logicalId[0] = LOCAL_NAA | (logicalId.readUInt8() & 0x0f);
  const { fields } = EnclosureDescriptor;
  const descriptor = EnclosureDescriptor.encode({
    process: 1,
    processes: 1,
    types: all.length,
    length: EnclosureDescriptor.size - fields.logicalId.byte,
    logicalId,
    vendor: manufacturer.slice(0, fields.vendor.width / 8),
    product: model.slice(0, fields.product.width / 8),
    revision: device.state.firmware.running.replaceAll('.', '').slice(0, fields.revision.width / 8),
  });
  return page({ page: SesPage.configuration }, [
    descriptor,
    ...all.map(({ type, indexes }) =>
      TypeDescriptor.encode({
        type: type.code,
        elements: indexes.length,
        textLength: type.name.length,
      }),
    ),
    ...all.map(({ type }) => Buffer.from(type.name)),
  ]);
}

function statusPage(device: Device): Buffer {
  // Each type starts with an overall element, which reports nothing of its own.
  const elements = groups(device).flatMap(({ type, indexes }) => [
    SesElement.encode({ status: ElementStatus.unsupported }),
    ...indexes.map((index) => type.status(standing(device, type, index), index, device)),
  ]);
  const any = (status: number): boolean =>
    elements.some((element) => SesElement.fields.status.read(element) === status);
  const summary = {
    critical: any(ElementStatus.critical),
    nonCritical: any(ElementStatus.nonCritical),
  };
  return page({ page: SesPage.enclosure, ...summary }, elements);
}

function descriptorPage(device: Device): Buffer {
  const names = groups(device).flatMap(({ type, indexes }) => [
    type.name,
    ...indexes.map((index) => nameOf(type, index)),
  ]);
  const descriptors = names.map((name) =>
    ElementDescriptor.encode({ length: name.length }, Buffer.from(name)),
  );
  return page({ page: SesPage.descriptors }, descriptors);
}

export const PAGES: ReadonlyMap<number, (device: Device) => Buffer> = new Map([
  [SesPage.supported, supportedPages],
  [SesPage.configuration, configurationPage],
  [SesPage.enclosure, statusPage],
  [SesPage.descriptors, descriptorPage],
]);

/** Carries out an Enclosure Control page, or returns the place in it that is at fault. */
export function applyControlPage(device: Device, data: Buffer): Location | undefined {
  const header = SesPageHeader.decode(data);
  if (header.page !== SesPage.enclosure) return SesPageHeader.fields.page;
  const whole = SesPageHeader.size + header.length === data.length;
  if (!whole || data.length !== statusPage(device).length) return SesPageHeader.fields.length;
  if (SesGeneration.decode(data, SesPageHeader.size).generation !== GENERATION) {
    return { byte: SesPageHeader.size, bit: 0 };
  }

  let offset = FIRST_ELEMENT;
  const nextElement = (): Buffer => data.subarray(offset, (offset += SesElement.size));
  for (const { type, indexes } of groups(device)) {
    const overall = nextElement();
    for (const index of indexes) {
      const request = [nextElement(), overall].find((each) => SesElement.fields.select.read(each));
      if (!request) continue;
      const requests = type.control(request, standing(device, type, index));
      device.set((device.state.enclosure ??= {}), nameOf(type, index), requests.toString('hex'));
    }
  }
  return undefined;
}
