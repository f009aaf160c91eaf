// Every request that a responder accepts passes three hooks, on a virtual or a physical drive:
//
// 1. `requestHook` shows it to the rules. Those that fire make up a Verdict; mostly there is none.
// 2. `handlingHook` runs the handler, or refuses or ignores the request in its place. A responder
//    that can keep a command in progress, as in a command slot, also asks for `slowdownOf`.
// 3. `responseHook` changes the response, and says what the port must do to its packets.
//
// A responder only hands the Verdict from one hook to the next. A handler never sees it.

import { bindingOf } from '@vssd/binding';
import { AdminResponse, MiResponse, Status } from '@vssd/nvme-mi';
import type { Action } from './actions';
import type { PortShape, Subject } from './compile';
import { formatOf } from './message-formats';
import type { Tampering } from './tampering';
import { type MoreProcessingFault, Verdict } from './verdict';

/** Where a request arrived, and who sent it. */
export type Origin = Pick<Subject, 'portId' | 'endpoint' | 'requester'>;

/** The origin of a request from `peer`, an address in the form of control messages. */
export function originOf(
  port: Pick<PortShape, 'id' | 'kind'>,
  endpoint: number | undefined,
  peer: number,
): Origin {
  return { portId: port.id, endpoint, requester: bindingOf(port).fromMessageForm(peer) };
}

/** Counts a whole request against the rules. Undefined if none fires. */
export function requestHook(
  rules: { judge(subject: Subject): Verdict | undefined },
  origin: Origin,
  request: Buffer,
): Verdict | undefined {
  const command = formatOf(request)?.commandOf(request);
  return command && rules.judge({ ...command, ...origin, request });
}

/** The answer that a rule gives in place of the handler's. */
export interface Refusal {
  /** An NVMe-MI status or an MCTP completion code. */
  readonly status: number;
  /** Bytes 7:5 of an NVMe-MI response, and all that follows them. */
  readonly detail?: number;
  readonly data?: Buffer;
}

/** How a responder answers one kind of request. A constant, so that a request needs no closure. */
export interface Handler<Call, Result> {
  run(call: Call): Result;
  refuse(call: Call, refusal: Refusal): Result;
}

/** What the handler makes of a request. Undefined if a rule has the request ignored. */
export function handlingHook<Call, Result>(
  verdict: Verdict | undefined,
  handler: Handler<Call, Result>,
  call: Call,
): Result | undefined {
  if (verdict?.dropRequest) return undefined;
  const forced = verdict?.forced;
  if (!forced) return handler.run(call);
  if ('status' in forced) return handler.refuse(call, forced);
  // An NVMe error travels in a successful NVMe-MI response.
  const data = AdminResponse.encode(forced).subarray(MiResponse.size);
  return handler.refuse(call, { status: Status.success, data });
}

/** How rules keep a command in progress for longer than its work takes. */
export interface Slowdown {
  /** May be Infinity. */
  readonly addedMs: number;
  /** Whether the responder announces the wait as it would any other. */
  readonly announced: boolean;
  /** The interim responses that it sends instead. */
  readonly interim: MoreProcessingFault | undefined;
}

export function slowdownOf({ delayMs, announced, moreProcessing }: Verdict): Slowdown | undefined {
  const addedMs = delayMs + (moreProcessing ? moreProcessing.count * moreProcessing.everyMs : 0);
  if (addedMs === 0) return undefined;
  return { addedMs, announced: announced && !moreProcessing, interim: moreProcessing };
}

export interface FaultyResponse {
  /** The message as it first goes out. */
  readonly body: Buffer;
  /** The message as a Replay brings it: with the same content, but undamaged. */
  readonly replayed: Buffer;
  /** What the port does to the packets of `body`. */
  readonly tampering: Tampering | undefined;
}

/**
 * Applies a verdict to a whole response. The port holds the response back for a rule's delay,
 * unless the responder has `slowedDown` already.
 */
export function responseHook(
  verdict: Verdict,
  response: Buffer,
  { slowedDown = false } = {},
): FaultyResponse {
  // Without a change of content, even a physical drive's wrong integrity check stays as it came.
  const format = verdict.reshapes ? formatOf(response) : undefined;
  const replayed = format?.edit(response, (content) => verdict.reshape(content)) ?? response;
  return {
    body: verdict.corruptMic ? withLastByteInverted(replayed) : replayed,
    replayed,
    tampering: slowedDown ? verdict.tampering : verdict.portTampering(),
  };
}

function withLastByteInverted(message: Buffer): Buffer {
  const last = message.readUInt8(message.length - 1);
  return Buffer.concat([message.subarray(0, -1), Buffer.of(~last)]);
}

/** Whether only a responder that holds the drive's command slots can carry an action out. */
export function needsCommandSlot(action: Action): boolean {
  const verdict = new Verdict();
  action.apply(verdict);
  return Boolean(verdict.moreProcessing ?? (verdict.announced || verdict.tampering?.hold));
}
