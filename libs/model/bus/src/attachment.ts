import { EMPTY } from '@vssd/wire';
import type { Failure } from './host';
import type { UnitPorts } from './unit-ports';

// These have the shapes of the API's messages, so that the way of a frame converts nothing.

/** Something that a BMC does. Each gets one result. */
export interface Operation {
  readonly id: number;
  readonly transfer?: Transfer | undefined;
  /** It acknowledges this many more frames; without a number, all. */
  readonly accept?: { readonly frames?: number | undefined } | undefined;
  readonly detach?: object | undefined;
}

export interface Transfer {
  readonly data: Buffer;
  readonly readLength: number;
}

export interface Result {
  id: number;
  acknowledged: boolean;
  data: Buffer;
  discardReason: string;
  failure: Failure | undefined;
}

/** How a port is reached on its bus at this moment. */
export interface PortRoute {
  /** The binding's `portType`. */
  kind: number;
  address: number;
  /** The muxes to set, outermost first. */
  muxes: { address: number; channels: Buffer }[];
  /** Another drive answers at this address too. It can be moved by its UDID, to the free address. */
  contested: boolean;
  udid: Buffer;
  freeAddress: number;
}

/** A BMC, as a bus tells it things. */
export interface BusListener {
  frame(frame: Buffer): void;
  result(result: Result): void;
  /** Before the result of attaching, and whenever it changes. */
  route(route: PortRoute): void;
  /** It is off the bus: for this reason, or else because it asked. Nothing follows. */
  left(why?: Failure): void;
}

/** A BMC's place on a bus. */
export interface BusHandle {
  submit(operation: Operation): void;
}

export function emptyResult(id: number, failure?: Failure): Result {
  return { id, acknowledged: false, data: EMPTY, discardReason: '', failure };
}

/** The route of a port that has its bus to itself. */
export function plainRoute(kind: number, address: number): PortRoute {
  return { kind, address, muxes: [], contested: false, udid: EMPTY, freeAddress: 0 };
}

/** What an attachment needs of its bus. */
interface AttachedBus {
  submit(attachment: Attachment, operation: Operation): void;
  detach(attachment: Attachment, why?: Failure): void;
}

export class Attachment implements BusHandle {
  /** False once it has left the bus. */
  present = true;
  /** How many more frames it acknowledges; undefined for all. */
  accepting: number | undefined = undefined;
  /** The route that it was last told, as JSON. */
  toldRoute = '';

  constructor(
    readonly bus: AttachedBus,
    /** The unit that it was attached for. On a shared bus it reaches the others too. */
    readonly unit: UnitPorts,
    readonly address: number,
    readonly listener: BusListener,
  ) {}

  submit(operation: Operation): void {
    if (this.present) this.bus.submit(this, operation);
  }

  /** Leaves the bus at once. */
  leave(why: Failure): void {
    this.bus.detach(this, why);
  }
}
