import { LogPages } from '@vssd/catalog';
import { NamespaceListEntry } from '@vssd/nvme-mi';
import type { Device } from '../device';
import { latch } from '../health/changes';
import type { Page } from './logs/page';
import { isAttached } from './namespaces';
import type { NamespaceState } from './state';

export const encodeNamespaceList = (ids: readonly number[]): Buffer =>
  Buffer.concat(ids.map((nsid) => NamespaceListEntry.encode({ nsid })));

/** An active namespace of a controller has come, gone or changed. */
export function noteActiveChange(device: Device, controllerId: number, nsid: number): void {
  const controller = device.controller(controllerId);
  const ids = [...new Set(controller.changedNamespaces).add(nsid)].sort((a, b) => a - b);
  device.set(controller, 'changedNamespaces', ids);
  latch(device, controllerId, 'namespacesChanged');
}

/** Every controller sees the allocated namespaces, but logs only those attached to it. */
export function noteNamespaceChange(device: Device, namespace: NamespaceState): void {
  for (const id of device.state.controllers.keys()) {
    if (isAttached(namespace, id)) noteActiveChange(device, id, namespace.id);
    else latch(device, id, 'namespacesChanged');
  }
}

export const CHANGED_NAMESPACES_LOG: Page = {
  ...LogPages.changedNamespaces,
  read: ({ device, controllerId }) =>
    encodeNamespaceList(device.controller(controllerId).changedNamespaces ?? []),
  release({ device, controllerId }) {
    device.set(device.controller(controllerId), 'changedNamespaces', undefined);
  },
};
