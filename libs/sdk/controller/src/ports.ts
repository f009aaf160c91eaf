import type { ApiError, MctpMessage, OperationResult, Route } from '@vssd/api';

/** Receives what a port sends, until the returned function is called. */
export type Listen<T> = (listener: (item: T) => void) => () => void;

/** A management controller's place on a bus. */
export interface FramePort {
  /** SMBus: its 7-bit address. PCIe: its requester ID. */
  readonly address: number;
  /** How the drive's port is reached at this moment. */
  readonly route: Route;
  /** Resolves after whatever the drive sends in immediate reaction. */
  transfer(data: Buffer, readLength?: number): Promise<OperationResult>;
  onFrame: Listen<Buffer>;
  /** The drive or the connection is gone. */
  onLost: Listen<ApiError>;
}

/** A management controller's link to one port, in whole MCTP messages. */
export interface MessagePort {
  /** Resolves after whatever the drive sends in immediate reaction. */
  send(message: MctpMessage): Promise<OperationResult>;
  onMessage: Listen<MctpMessage>;
  /** The drive or the connection is gone. */
  onLost: Listen<ApiError>;
}
