import { AdminCommands } from '@vssd/catalog';
import {
  ALL_NAMESPACES,
  BlockFormat,
  encodeControllerList,
  IdentifyCommand,
  IdentifyNamespaceData,
  IdentifyStructure,
  IndependentNamespaceData,
  NamespaceDescriptor,
  NamespaceIdType,
  NVM_COMMAND_SET,
  PrimaryControllerCapabilities,
} from '@vssd/nvme-mi';
import { BLOCK_BYTES } from '@vssd/spec';
import { EMPTY } from '@vssd/wire';
import { type AdminCall, type AdminCommand, type Completion, failure } from './command';
import { identifyController } from './identify-controller';
import { encodeNamespaceList } from './namespace-changes';
import {
  isAttached,
  isValidId,
  managesNamespaces,
  named,
  namespaceBytes,
  namespacesIn,
  nguidOf,
  noSuchNamespace,
  type Scope,
} from './namespaces';
import type { NamespaceState } from './state';

type Structure = (call: AdminCall) => Completion;
/** Without a namespace, it gives what all namespaces have in common. */
type Description = (call: AdminCall, found?: NamespaceState) => Buffer;

const FORMATS = {
  formatsLessOne: BLOCK_BYTES.length - 1,
  formats: Buffer.concat(
    BLOCK_BYTES.map((size) => BlockFormat.encode({ blockSize: Math.log2(size) })),
  ),
};

const isShared = ({ device }: AdminCall, found?: NamespaceState): boolean =>
  device.spec.controllers.length > 1 && !found?.private;

const blockDetails: Description = (call, found) =>
  IdentifyNamespaceData.encode({
    ...FORMATS,
    shared: isShared(call, found),
    ...(found && {
      sizeBlocks: found.blocks,
      capacityBlocks: found.blocks,
      format: found.format,
      capacityBytes: namespaceBytes(found),
      nguid: nguidOf(call.device, call.nsid),
    }),
  });

const independentDetails: Description = (call, found) =>
  IndependentNamespaceData.encode({ shared: isShared(call, found), ready: found !== undefined });

/** The NVM Command Set's own structures tell of protection and of I/O limits. There are none. */
const noDetails: Description = () => EMPTY;
const nothing: Structure = () => ({ data: EMPTY });

function namespace(scope: Scope, describe: Description): Structure {
  return (call) => {
    if (scope === 'active' && call.nsid === ALL_NAMESPACES && managesNamespaces(call.device.spec)) {
      return { data: describe(call) };
    }
    if (!isValidId(call.nsid)) return failure('invalidNamespace');
    const found = named(scope, call);
    return { data: found ? describe(call, found) : EMPTY };
  };
}

function namespaceList(scope: Scope): Structure {
  return (call) => {
    if (call.nsid >= ALL_NAMESPACES - 1) return failure('invalidNamespace');
    const ids = namespacesIn(scope, call).map(({ id }) => id);
    return { data: encodeNamespaceList(ids.filter((id) => id > call.nsid)) };
  };
}

const descriptors: Structure = (call) => {
  if (!named('active', call)) return noSuchNamespace(call.nsid);
  const descriptor = (type: number, value: Buffer): Buffer =>
    NamespaceDescriptor.encode({ type, length: value.length }, value);
  const data = Buffer.concat([
    descriptor(NamespaceIdType.nguid, nguidOf(call.device, call.nsid)),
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

/** Every controller is a primary one, with no secondary controllers and no resources for them. */
const primaryController: Structure = ({ device, request }) => {
  const controller = device.spec.controllers[IdentifyCommand.fields.controllerId.read(request)];
  if (!controller) return failure('invalidField');
  const { id: controllerId, portId } = controller;
  return { data: PrimaryControllerCapabilities.encode({ controllerId, portId }) };
};

function ofCommandSet(structure: Structure): Structure {
  return (call) =>
    IdentifyCommand.fields.commandSet.read(call.request) === NVM_COMMAND_SET
      ? structure(call)
      : failure('invalidField');
}

const STRUCTURES = new Map<number, Structure>([
  [IdentifyStructure.namespace, namespace('active', blockDetails)],
  [IdentifyStructure.controller, (call) => ({ data: identifyController(call) })],
  [IdentifyStructure.activeNamespaces, namespaceList('active')],
  [IdentifyStructure.namespaceDescriptors, descriptors],
  [IdentifyStructure.commandSetNamespace, ofCommandSet(namespace('active', noDetails))],
  [IdentifyStructure.commandSetController, ofCommandSet(nothing)],
  [IdentifyStructure.commandSetActiveNamespaces, ofCommandSet(namespaceList('active'))],
  [IdentifyStructure.independentNamespace, namespace('active', independentDetails)],
  [IdentifyStructure.allocatedNamespaces, namespaceList('allocated')],
  [IdentifyStructure.allocatedNamespace, namespace('allocated', blockDetails)],
  [IdentifyStructure.namespaceControllers, namespaceControllers],
  [IdentifyStructure.controllers, (call) => controllerList(call, () => true)],
  [IdentifyStructure.primaryController, primaryController],
  [IdentifyStructure.secondaryControllers, nothing],
  [IdentifyStructure.commandSetAllocatedNamespaces, ofCommandSet(namespaceList('allocated'))],
  [IdentifyStructure.commandSetAllocatedNamespace, ofCommandSet(namespace('allocated', noDetails))],
]);

export const IDENTIFY: AdminCommand = {
  ...AdminCommands.identify,
  despiteSanitize: () => true,
  run(call) {
    const structure = STRUCTURES.get(IdentifyCommand.fields.structure.read(call.request));
    return structure ? structure(call) : failure('invalidField');
  },
};
