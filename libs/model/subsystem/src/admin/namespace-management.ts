import { AdminCommands } from '@vssd/catalog';
import {
  ALL_NAMESPACES,
  AttachmentAction,
  decodeControllerList,
  IdentifyNamespaceData,
  NamespaceAction,
  NamespaceAttachmentCommand,
  NamespaceManagementCommand,
  NVM_COMMAND_SET,
} from '@vssd/nvme-mi';
import { BLOCK_BYTES } from '@vssd/spec';
import { type AdminCall, type AdminCommand, type Completion, failure } from './command';
import { forgetNamespaceMetadata } from './features/metadata';
import { noteActiveChange, noteNamespaceChange } from './namespace-changes';
import {
  isAttached,
  isValidId,
  managesNamespaces,
  named,
  namespaceBytes,
  noSuchNamespace,
  selectedNamespaces,
  unallocatedBytes,
} from './namespaces';
import type { NamespaceState } from './state';
import { endSelfTest, endSelfTestsOf } from './self-test';

function create({ device, request, data }: AdminCall): Completion {
  const { namespaces } = device.state;
  const wanted = IdentifyNamespaceData.decode(data);
  const { sizeBlocks: blocks, capacityBlocks, format } = wanted;
  if (NamespaceManagementCommand.fields.commandSet.read(request) !== NVM_COMMAND_SET) {
    return failure('commandSetNotSupported');
  }
  if (!BLOCK_BYTES[format] || wanted.formatHigh !== 0 || wanted.protection !== 0) {
    return failure('invalidFormat');
  }
  if (blocks === 0 || capacityBlocks > blocks) return failure('invalidField');
  if (capacityBlocks < blocks) return failure('thinProvisioningNotSupported');

  const gap = namespaces.findIndex(({ id }, index) => id !== index + 1);
  const id = (gap < 0 ? namespaces.length : gap) + 1;
  if (!isValidId(id)) return failure('namespaceIdUnavailable');
  const namespace: NamespaceState = { id, blocks, format, controllers: [] };
  if (namespaceBytes(namespace) > unallocatedBytes(device)) return failure('insufficientCapacity');
  if (!wanted.shared) namespace.private = true;
  device.set(device.state, 'namespaces', namespaces.toSpliced(id - 1, 0, namespace));
  noteNamespaceChange(device, namespace);
  return { result: id };
}

function remove(call: AdminCall): Completion {
  const { device } = call;
  const { state } = device;
  const doomed = selectedNamespaces('allocated', call);
  if (!Array.isArray(doomed)) return doomed;
  for (const namespace of doomed) {
    const others = state.namespaces.filter((each) => each !== namespace);
    device.set(state, 'namespaces', others);
    endSelfTestsOf(device, namespace.id, 'namespaceRemoved');
    for (const id of state.controllers.keys()) forgetNamespaceMetadata(device, id, namespace.id);
    noteNamespaceChange(device, namespace);
  }
  return {};
}

const ACTIONS = new Map<number, (call: AdminCall) => Completion>([
  [NamespaceAction.create, create],
  [NamespaceAction.delete, remove],
]);

const actionOf = (request: Buffer): number =>
  NamespaceManagementCommand.fields.action.read(request);

export const NAMESPACE_MANAGEMENT: AdminCommand = {
  ...AdminCommands.namespaceManagement,
  available: managesNamespaces,
  run: (call) => ACTIONS.get(actionOf(call.request))?.(call) ?? failure('invalidField'),
};

/** Attaches or detaches one controller. Undefined on success. */
function changeAttachment(
  { device }: AdminCall,
  namespace: NamespaceState,
  id: number,
  attach: boolean,
): Completion | undefined {
  if (isAttached(namespace, id) === attach) {
    return failure(attach ? 'alreadyAttached' : 'notAttached');
  }
  const others = [...device.state.controllers.keys()].filter(
    (each) => each !== id && isAttached(namespace, each),
  );
  if (attach && namespace.private && others.length > 0) return failure('namespaceIsPrivate');
  device.set(namespace, 'controllers', attach ? [...others, id] : others);
  if (!attach) {
    forgetNamespaceMetadata(device, id, namespace.id);
    if (device.controller(id).selfTest?.namespaces.includes(namespace.id)) {
      endSelfTest(device, id, 'namespaceRemoved');
    }
  }
  noteActiveChange(device, id, namespace.id);
  return undefined;
}

export const NAMESPACE_ATTACHMENT: AdminCommand = {
  ...AdminCommands.namespaceAttachment,
  available: managesNamespaces,
  run(call) {
    const { device, nsid } = call;
    const { action } = NamespaceAttachmentCommand.decode(call.request);
    if (action > AttachmentAction.detach || nsid === ALL_NAMESPACES) return failure('invalidField');
    const namespace = named('allocated', call);
    if (!namespace) return noSuchNamespace(nsid);
    const ids = decodeControllerList(call.data);
    if (!ids?.every((id) => device.spec.controllers[id])) return failure('invalidControllerList');
    // The entries before the first that fails stay in effect.
    for (const id of ids) {
      const failed = changeAttachment(call, namespace, id, action === AttachmentAction.attach);
      if (failed) return failed;
    }
    return {};
  },
};
