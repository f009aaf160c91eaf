import type { ApiError, FrameEvent, FrameOperation, OperationResult } from '@vssd/api';
import type { PortSpec } from '@vssd/spec';
import { EMPTY } from '@vssd/wire';
import type { PortUnit } from './port-unit';

/** A management controller on a bus. */
export interface Attachment {
  readonly handle: number;
  readonly bus: {
    submit(attachment: Attachment, operation: FrameOperation): void;
    detach(attachment: Attachment, why?: ApiError): void;
  };
  /** The port that it was attached for. On SMBus it reaches the whole backplane. */
  readonly unit: PortUnit;
  readonly port: PortSpec;
  /** SMBus: 7 bits. PCIe: a requester ID. */
  readonly address: number;
  /** False once it has left the bus. */
  present: boolean;
  /** How many more frames it acknowledges. */
  accepting: number;
  /** The route that it was last told, as JSON. */
  route?: string;
  emit(event: FrameEvent): void;
  /** Called once it has left the bus; with an error, if it did not ask to. */
  leave(handle: number, why?: ApiError): void;
}

export function resultOf(id: number): OperationResult {
  return { id, acknowledged: false, data: EMPTY, discardReason: '', failure: undefined };
}
