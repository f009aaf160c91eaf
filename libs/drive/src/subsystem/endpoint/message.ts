import type { Envelope } from '@vssd/mctp';
import { MiHeader, MiResponse, OUT_OF_BAND, withMic } from '@vssd/nvme-mi';
import type { Answer } from '../outcome';

/** Where a message goes, and in packets of what size. */
export interface Route {
  readonly peer: number;
  readonly envelope: Envelope;
  readonly mtu: number;
}

/** A message on its way out. */
export interface Outgoing {
  readonly route: Route;
  readonly body: Buffer;
  /** How many of its packets have been delivered. */
  delivered: number;
}

/** The one place where a response becomes a message. */
export function responseMessage(kind: number, slot: number, answer: Answer): Buffer {
  const message = MiResponse.encode({ status: answer.status, detail: answer.detail }, answer.data);
  MiHeader.write(message, { messageType: OUT_OF_BAND, response: true, kind, slot });
  return withMic(message);
}
