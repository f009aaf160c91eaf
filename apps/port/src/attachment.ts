import type { ApiError, FrameEvent, FrameOperation, OperationResult } from '@vssd/api';
import type { PortSpec } from '@vssd/spec';
import { EMPTY } from '@vssd/wire';
import type { PortUnit } from './port-unit';

/** A management controller on a bus. */
export interface Attachment {
  readonly handle: number;
  /** The port that it was attached for. On SMBus it reaches the whole backplane. */
  readonly unit: PortUnit;
  readonly port: PortSpec;
  /** SMBus: 7 bits. PCIe: a requester ID. */
  readonly address: number;
  /** How many more frames it acknowledges. */
  accepting: number;
  /** The route that it was last told, as JSON. */
  route?: string;
  emit(event: FrameEvent): void;
  /** Called once it has left the bus; with an error, if it did not ask to. */
  leave(why?: ApiError): void;
}

export function resultOf(id: number): OperationResult {
  return { id, acknowledged: false, data: EMPTY, discardReason: '', failure: undefined };
}

/** Something under way on a bus: a controller's operation, or the port service's own work. */
export class Task {
  readonly result: OperationResult;
  /** The answers, timers and commits that it waits for. */
  awaited = 0;
  /** Its next stage, which runs when it waits for nothing. */
  next?: () => void;
  /** It is a packet with more to follow, so those need not wait for it. */
  partial = false;
  /** PCIe: the answer goes to the root complex. */
  toRoot = false;
  /** It started a subsystem reset of this unit, and ends with that reset. */
  resetting?: PortUnit;

  constructor(
    readonly end: (result: OperationResult) => void,
    readonly attachment?: Attachment,
    readonly operation?: FrameOperation,
  ) {
    this.result = resultOf(operation?.id ?? 0);
  }
}
