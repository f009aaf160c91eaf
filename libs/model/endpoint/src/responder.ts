import type { DiscardReason } from '@vssd/notes';
import type { Route } from './transmitter';

/**
 * Answers one MCTP message type at one endpoint. It lives until that endpoint is reset, and so does
 * the state that it keeps in itself.
 *
 * A `key` tells apart the messages that are arriving at the same time. Only a responder that acts
 * on a message before it is whole, as NVMe-MI's command slots do, needs the optional methods on it.
 */
export interface Responder {
  readonly type: number;
  /** Takes a whole message, from its type byte on. Returns the reason if it discards it. */
  receive(message: Buffer, route: Route, key: number): DiscardReason | undefined;
  /** The first packet of a message of this type has come. It replaces any message with its key. */
  begin?(payload: Buffer, route: Route, key: number): void;
  /** If a message with this key was arriving, it will never be whole. */
  drop?(key: number): void;
  /** The MTU at which the message with this key began, if its other packets are held to that. */
  mtuOf?(key: number): number | undefined;
  /** The endpoint is being reset: stops the work that would outlive the responder. */
  reset?(): void;
}
