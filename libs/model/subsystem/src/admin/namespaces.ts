import { ALL_NAMESPACES } from '@vssd/nvme-mi';
import {
  ALLOCATION_BYTES,
  BLOCK_BYTES,
  derivedBytes,
  MAX_NAMESPACES,
  type UnitSpec,
} from '@vssd/spec';
import { at } from '@vssd/wire';
import type { Device } from '../device';
import { type AdminCall, type Completion, failure } from './command';
import type { NamespaceState } from './state';

/** A namespace is active for the controllers that it is attached to. */
export type Scope = 'active' | 'allocated';

/** Given as a number, they take half of the capacity, which leaves room to create more. */
export function initialNamespaces({ namespaces, capacityBytes }: UnitSpec): NamespaceState[] {
  if (typeof namespaces !== 'number') {
    return namespaces.map(({ id, blocks, blockBytes, controllers, private: alone }) => ({
      id,
      blocks,
      format: BLOCK_BYTES.indexOf(blockBytes),
      ...(controllers && { controllers: [...controllers] }),
      ...(alone && { private: true }),
    }));
  }
  const bytes = Math.floor(capacityBytes / 2 / namespaces / ALLOCATION_BYTES) * ALLOCATION_BYTES;
  return Array.from({ length: namespaces }, (_, index) => ({
    id: index + 1,
    blocks: bytes / BLOCK_BYTES[0],
    format: 0,
  }));
}

export const managesNamespaces = (spec: UnitSpec): boolean =>
  !spec.enclosure && spec.optionalCommands.namespaceManagement;

/** The capacity that it takes. */
export function namespaceBytes({ blocks, format }: NamespaceState): number {
  return Math.ceil((blocks * at(BLOCK_BYTES, format)) / ALLOCATION_BYTES) * ALLOCATION_BYTES;
}

export function unallocatedBytes({ spec, state }: Device): number {
  return state.namespaces.reduce((free, each) => free - namespaceBytes(each), spec.capacityBytes);
}

export function nguidOf({ spec: { namespaces }, seed }: Device, nsid: number): Buffer {
  const given =
    typeof namespaces === 'number' ? undefined : namespaces.find(({ id }) => id === nsid)?.nguid;
  if (given) return Buffer.from(given, 'hex');
  return derivedBytes(seed, `namespace ${nsid}`).subarray(0, 16);
}

export function isAttached({ controllers }: NamespaceState, controllerId: number): boolean {
  return controllers?.includes(controllerId) ?? true;
}

export const isValidId = (nsid: number): boolean => nsid >= 1 && nsid <= MAX_NAMESPACES;

export function namespacesIn(scope: Scope, { device, controllerId }: AdminCall): NamespaceState[] {
  return device.state.namespaces.filter(
    (namespace) => scope === 'allocated' || isAttached(namespace, controllerId),
  );
}

export const named = (scope: Scope, call: AdminCall): NamespaceState | undefined =>
  namespacesIn(scope, call).find(({ id }) => id === call.nsid);

/** The failure of a command whose NSID names no namespace. */
export const noSuchNamespace = (nsid: number): Completion =>
  failure(isValidId(nsid) ? 'invalidField' : 'invalidNamespace');

/** The one namespace that a command names, or all for FFFFFFFFh. */
export function selectedNamespaces(scope: Scope, call: AdminCall): NamespaceState[] | Completion {
  if (call.nsid === ALL_NAMESPACES) return namespacesIn(scope, call);
  const found = named(scope, call);
  return found ? [found] : noSuchNamespace(call.nsid);
}
