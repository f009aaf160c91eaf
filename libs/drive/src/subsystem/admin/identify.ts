import {
  AdminOpcode,
  ALL_NAMESPACES,
  BlockFormat,
  encodeControllerList,
  IDENTIFY_BYTES,
  IdentifyCommand,
  IdentifyNamespaceData,
  IdentifyStructure,
  NamespaceDescriptor,
  NamespaceIdType,
  NamespaceListEntry,
} from '@vssd/nvme-mi';
import { derivedBytes, MAX_NAMESPACES } from '@vssd/spec';
import { EMPTY } from '@vssd/wire';
import { type AdminCall, type AdminCommand, type Completion, failure } from './command';
import { identifyController } from './identify-controller';
import { BLOCK_BYTES, isAttached, namespaceBytes, type NamespaceState } from './namespaces';

type Structure = (call: AdminCall) => Completion;
type Scope = 'active' | 'allocated';

const NVM_COMMAND_SET = 0;
const FORMATS = {
  formatsLessOne: BLOCK_BYTES.length - 1,
  formats: Buffer.concat(
    BLOCK_BYTES.map((size) => BlockFormat.encode({ blockSize: Math.log2(size) })),
  ),
};

function namespacesIn(scope: Scope, { device, controllerId }: AdminCall): NamespaceState[] {
  return device.state.namespaces.filter(
    (namespace) => scope === 'allocated' || isAttached(namespace, controllerId),
  );
}

const named = (scope: Scope, call: AdminCall): NamespaceState | undefined =>
  namespacesIn(scope, call).find(({ id }) => id === call.nsid);

const isValidId = (nsid: number): boolean => nsid >= 1 && nsid <= MAX_NAMESPACES;

function nguid({ device, nsid }: AdminCall): Buffer {
  return derivedBytes(device.seed, `namespace ${nsid}`).subarray(0, 16);
}

function namespace(scope: Scope): Structure {
  return (call) => {
    if (scope === 'active' && call.nsid === ALL_NAMESPACES) {
      return { data: IdentifyNamespaceData.encode(FORMATS) };
    }
    if (!isValidId(call.nsid)) return failure('invalidNamespace');
    const found = named(scope, call);
    if (!found) return { data: EMPTY };
    const data = IdentifyNamespaceData.encode({
      ...FORMATS,
      sizeBlocks: found.blocks,
      capacityBlocks: found.blocks,
      format: found.format,
      shared: call.device.spec.controllers.length > 1,
      capacityBytes: namespaceBytes(found),
      nguid: nguid(call),
    });
    return { data };
  };
}

function namespaceList(scope: Scope): Structure {
  return (call) => {
    if (call.nsid >= ALL_NAMESPACES - 1) return failure('invalidNamespace');
    const entries = namespacesIn(scope, call)
      .filter(({ id }) => id > call.nsid)
      .map(({ id }) => NamespaceListEntry.encode({ nsid: id }));
    return { data: Buffer.concat(entries) };
  };
}

const descriptors: Structure = (call) => {
  if (!isValidId(call.nsid)) return failure('invalidNamespace');
  if (!named('active', call)) return failure('invalidField');
  const descriptor = (type: number, value: Buffer): Buffer =>
    NamespaceDescriptor.encode({ type, length: value.length }, value);
  const data = Buffer.concat([
    descriptor(NamespaceIdType.nguid, nguid(call)),
    descriptor(NamespaceIdType.commandSet, Buffer.of(NVM_COMMAND_SET)),
  ]);
  return { data };
};

function controllerList(call: AdminCall, includes: (id: number) => boolean): Completion {
  const first = IdentifyCommand.fields.controllerId.read(call.request);
  const ids = call.device.spec.controllers.slice(first).map(({ id }) => id);
  return { data: encodeControllerList(ids.filter(includes)) };
}

const namespaceControllers: Structure = (call) => {
  if (call.nsid === ALL_NAMESPACES) return failure('invalidField');
  if (!isValidId(call.nsid)) return failure('invalidNamespace');
  const found = named('allocated', call);
  return controllerList(call, (id) => found !== undefined && isAttached(found, id));
};

const STRUCTURES = new Map<number, Structure>([
  [IdentifyStructure.namespace, namespace('active')],
  [IdentifyStructure.controller, (call) => ({ data: identifyController(call) })],
  [IdentifyStructure.activeNamespaces, namespaceList('active')],
  [IdentifyStructure.namespaceDescriptors, descriptors],
  [IdentifyStructure.allocatedNamespaces, namespaceList('allocated')],
  [IdentifyStructure.allocatedNamespace, namespace('allocated')],
  [IdentifyStructure.namespaceControllers, namespaceControllers],
  [IdentifyStructure.controllers, (call) => controllerList(call, () => true)],
]);

export const IDENTIFY: AdminCommand = {
  opcode: AdminOpcode.identify,
  name: 'Identify',
  dataBytes: () => IDENTIFY_BYTES,
  run(call) {
    const structure = STRUCTURES.get(IdentifyCommand.fields.structure.read(call.request));
    return structure ? structure(call) : failure('invalidField');
  },
};
