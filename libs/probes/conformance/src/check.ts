import type { DriveUnderTest } from './drive-under-test';
import type { Endpoint } from './endpoint';
import type { Port } from './port';

/** All that checks do to a drive, in the words that announce it. */
export const CHANGES = {
  eids: 'assigns EIDs where there are none, and sets those that it finds again',
  mistakes: 'sends bad packets and messages, which the drive records in its error flags',
  slots: 'pauses, resumes and aborts command slots, and clears their error flags',
  settings: 'changes the MTU and the SMBus frequency, and puts them back',
  flags: "clears health flags, and moves a virtual drive's temperature by one degree and back",
  resets:
    'resets the subsystem, its ports and a controller, which ends I/O and event subscriptions and activates staged firmware; then it puts back EIDs, MTU, frequency and enabled controllers',
} as const;
export type Change = keyof typeof CHANGES;

export interface Context {
  readonly subject: DriveUnderTest;
  readonly port: Port;
  /** For a check of a port: its first endpoint. */
  readonly endpoint: Endpoint;
  /** Runs after the check, however that ends. The last comes first. */
  readonly defer: (undo: () => Promise<unknown>) => void;
}

export interface Check {
  /** It stays the same between releases. */
  readonly id: string;
  /** What the specifications require. */
  readonly title: string;
  /** It runs once for each of these. */
  readonly each: 'port' | 'endpoint';
  /** Default: both. */
  readonly transport?: 'smbus' | 'pcie';
  readonly changes?: readonly Change[];
  run(context: Context): Promise<void>;
}
