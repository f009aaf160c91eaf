import type { UnitSpec } from '@vssd/spec';
import { at } from '@vssd/wire';

/** The bytes of a block, by LBA format. */
export const BLOCK_BYTES = [512, 4096] as const;
const ALLOCATION_BYTES = 4096;

export interface NamespaceState {
  id: number;
  blocks: number;
  /** An index into BLOCK_BYTES. */
  format: number;
  /** Those that it is attached to. Default: all. */
  controllers?: number[];
}

/** Together they take half of the capacity, which leaves room to create more. */
export function initialNamespaces({ namespaces, capacityBytes }: UnitSpec): NamespaceState[] {
  const bytes = Math.floor(capacityBytes / 2 / namespaces / ALLOCATION_BYTES) * ALLOCATION_BYTES;
  return Array.from({ length: namespaces }, (_, index) => ({
    id: index + 1,
    blocks: bytes / BLOCK_BYTES[0],
    format: 0,
  }));
}

export function namespaceBytes({ blocks, format }: NamespaceState): number {
  return blocks * at(BLOCK_BYTES, format);
}

export function isAttached({ controllers }: NamespaceState, controllerId: number): boolean {
  return controllers?.includes(controllerId) ?? true;
}
