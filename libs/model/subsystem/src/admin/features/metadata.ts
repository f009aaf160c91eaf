import { type FeatureDescriptor, Features } from '@vssd/catalog';
import {
  METADATA_BYTES,
  MetadataAction,
  MetadataCommand,
  MetadataDescriptor,
  MetadataHeader,
} from '@vssd/nvme-mi';
import { EMPTY } from '@vssd/wire';
import type { Device } from '../../device';
import { type AdminCall, type Completion, failure } from '../command';
import { named, noSuchNamespace, selectedNamespaces } from '../namespaces';
import type { Feature } from './feature';

interface Element {
  readonly type: number;
  readonly value: Buffer;
}

/** What tells the three features apart. */
interface Rules {
  readonly id: number;
  /** The one action that it allows besides deleting. */
  readonly adds: number;
  /** The highest element type that is defined. */
  readonly lastType: number;
}

const FIRST_VENDOR_TYPE = 0x18;
const MAX_ELEMENTS = 255;

/** Undefined if a descriptor is malformed. */
function decode(data: Buffer): Element[] | undefined {
  const elements: Element[] = [];
  let offset = MetadataHeader.size;
  for (let left = MetadataHeader.fields.count.read(data); left > 0; left--) {
    const { type, revision, length } = MetadataDescriptor.decode(data, offset);
    const start = offset + MetadataDescriptor.size;
    offset = start + length;
    if (revision !== 0 || offset > data.length) return undefined;
    elements.push({ type, value: data.subarray(start, offset) });
  }
  return elements;
}

/** Undefined if they do not fit. */
function encode(elements: readonly Element[]): Buffer | undefined {
  if (elements.length > MAX_ELEMENTS) return undefined;
  const descriptors = elements.map(({ type, value }) =>
    MetadataDescriptor.encode({ type, length: value.length }, value),
  );
  const data = MetadataHeader.encode({ count: elements.length }, Buffer.concat(descriptors));
  return data.length > METADATA_BYTES ? undefined : data;
}

function applied(before: Element[], action: number, given: readonly Element[]): Element[] {
  return given.reduce((elements, element) => {
    if (action === MetadataAction.delete)
      return elements.filter(({ type }) => type !== element.type);
    const index = elements.findIndex(({ type }) => type === element.type);
    const replaces = action === MetadataAction.replace && index >= 0;
    return replaces ? elements.with(index, element) : [...elements, element];
  }, before);
}

const keyOf = (id: number, nsid: number): string => `${id}/${nsid}`;

function stored({ device, controllerId }: AdminCall, key: string): Buffer {
  return Buffer.from(device.controller(controllerId).metadata?.[key] ?? '', 'base64');
}

function store(device: Device, controllerId: number, key: string, data: Buffer): void {
  const controller = device.controller(controllerId);
  const { [key]: before, ...others } = controller.metadata ?? {};
  const after = MetadataHeader.fields.count.read(data) > 0 ? data.toString('base64') : undefined;
  if (after !== before)
    device.set(controller, 'metadata', after ? { ...others, [key]: after } : others);
}

export function forgetNamespaceMetadata(device: Device, controllerId: number, nsid: number): void {
  store(device, controllerId, keyOf(Features.namespaceMetadata.id, nsid), EMPTY);
}

/** Changes all of the lists, or none. */
function update(call: AdminCall, { id, adds, lastType }: Rules, nsids: number[]): Completion {
  const { action } = MetadataCommand.decode(call.request);
  const given = decode(call.data);
  const isDefined = ({ type }: Element): boolean =>
    (type >= 1 && type <= lastType) || type >= FIRST_VENDOR_TYPE;
  if ((action !== adds && action !== MetadataAction.delete) || !given?.every(isDefined)) {
    return failure('invalidField');
  }
  const lists = new Map<string, Buffer>();
  for (const key of nsids.map((nsid) => keyOf(id, nsid))) {
    const data = encode(applied(decode(stored(call, key)) ?? [], action, given));
    if (!data) return failure('invalidField');
    lists.set(key, data);
  }
  for (const [key, data] of lists) store(call.device, call.controllerId, key, data);
  return {};
}

function ofController(descriptor: FeatureDescriptor, adds: number): Feature {
  const { id } = descriptor;
  return {
    ...descriptor,
    get: (call, selection) => ({
      data: selection === 'current' ? stored(call, keyOf(id, 0)) : EMPTY,
    }),
    set: (call) => update(call, { id, adds, lastType: 0x10 }, [0]),
  };
}

export const ENHANCED_METADATA = ofController(
  Features.enhancedControllerMetadata,
  MetadataAction.add,
);
export const CONTROLLER_METADATA = ofController(
  Features.controllerMetadata,
  MetadataAction.replace,
);

const NAMESPACE_RULES: Rules = {
  id: Features.namespaceMetadata.id,
  adds: MetadataAction.replace,
  lastType: 0x04,
};

export const NAMESPACE_METADATA: Feature = {
  ...Features.namespaceMetadata,
  get(call, selection) {
    if (!named('active', call)) return noSuchNamespace(call.nsid);
    const key = keyOf(NAMESPACE_RULES.id, call.nsid);
    return { data: selection === 'current' ? stored(call, key) : EMPTY };
  },
  set(call) {
    const namespaces = selectedNamespaces('active', call);
    if (!Array.isArray(namespaces)) return namespaces;
    return update(
      call,
      NAMESPACE_RULES,
      namespaces.map(({ id }) => id),
    );
  },
};
