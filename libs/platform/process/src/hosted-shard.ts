import type { PortKindName } from '@vssd/spec';

/** The part of the fleet that a port, bridge or subsystem service hosts. */
export interface HostedShard {
  readonly index: number;
  /** The kinds of port that a port service hosts. */
  readonly kinds: readonly PortKindName[];
}

export const HostedShard = Symbol('HostedShard');
