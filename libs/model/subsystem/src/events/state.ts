import type { Eid } from '@vssd/mctp';

export interface Occurrence {
  readonly id: number;
  readonly scope: number;
  readonly scopeId: number;
  /** The event's one byte of information, if it has any. */
  readonly info?: number;
}

/** An Asynchronous Event Message that waits for its acknowledgement. */
export interface EventMessage {
  readonly occurrences: readonly Occurrence[];
  readonly generation: number;
  readonly retries: number;
  /** The time of the next try, or of giving up. */
  readonly dueAt: number;
}

/** One endpoint's event reporting, from its first Sync on. */
export interface EventState {
  enabled: number[];
  /** Events of controller scope are reported. */
  controllers: boolean;
  delayMs: number;
  retryMs: number;
  /** Who armed it last, and the EID that the endpoint had then. */
  target: { peer: number; eid: Eid; ownEid: Eid };
  /** Absent while it is disarmed. */
  armedAt?: number;
  /** The information of each enabled event at the last sample, by `keyOf`. */
  seen: Record<string, number | undefined>;
  /** What has occurred and was not yet reported. */
  pending: Occurrence[];
  /** That of the next message. */
  generation: number;
  message?: EventMessage;
}
