import type { Eid } from '@vssd/mctp';
import type { Bridge } from './bridge';

/** Where a packet came from and arrived, in the form that control messages use. */
export interface Addresses {
  readonly peer: number;
  readonly own: number;
}

export interface ControlCall {
  readonly bridge: Bridge;
  /** The endpoint behind the bridge that is asked. Undefined for the port's own EID. */
  readonly downstream: number | undefined;
  readonly command: number;
  readonly data: Buffer;
  readonly requester: Eid;
  readonly addresses: Addresses;
}

/** The data of a success, a completion code, or undefined for silence. */
export type ControlResult = Buffer | number | undefined;
