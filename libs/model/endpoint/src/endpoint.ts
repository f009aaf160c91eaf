// An MCTP endpoint has two layers. The lower one, here, checks packets and joins them into messages,
// and knows no message type. The upper one is a table of responders, one for each type. They send
// through the endpoint's one transmitter, and pass the fault hooks on the way.
//
// Nothing here is stored. A reset, or a restart, replaces the endpoint and its responders.

import {
  type Handler,
  handlingHook,
  originOf,
  requestHook,
  responseHook,
  type Verdict,
} from '@vssd/faults';
import {
  assemblyKey,
  headerOf,
  MessageHeader,
  PacketHeader,
  Reassembler,
  replyEnvelope,
} from '@vssd/mctp';
import { type DiscardReason, faultNotes } from '@vssd/notes';
import type { EndpointSpec } from '@vssd/spec';
import type { Arrival, EndpointHost } from './host';
import { LONGEST_MESSAGE_BYTES } from './message-types';
import type { Responder } from './responder';
import { type Route, Transmitter } from './transmitter';

/** One more ends the oldest. */
const MAX_OPEN_MESSAGES = 16;

const messageType = MessageHeader.fields.type;

export class Endpoint {
  readonly transmitter: Transmitter;
  readonly responders: readonly Responder[];
  /** Made at the first packet that is not a whole message, which most endpoints never get. */
  private reassembler: Reassembler | undefined;

  constructor(
    private readonly host: EndpointHost,
    readonly spec: EndpointSpec,
    makeResponders: (endpoint: Endpoint) => readonly Responder[],
  ) {
    this.transmitter = new Transmitter(host, spec);
    this.responders = makeResponders(this);
  }

  /** Takes a packet that the bridge has forwarded. Returns the reason if it is discarded. */
  receive({ peer, eid }: Arrival, packet: Buffer): DiscardReason | undefined {
    const header = headerOf(packet);
    const payload = packet.subarray(PacketHeader.size);
    const key = assemblyKey(peer, header);
    const mtu = (header.start ? undefined : this.mtuOf(key)) ?? this.host.mtu(this.spec);
    if (payload.length > mtu) return 'oversized-packet';
    if (!header.tagOwner) return 'unexpected-response';

    const message = this.reassemble(key, header, payload);
    if (typeof message === 'string') return message;
    const route = { peer, envelope: replyEnvelope(header, eid), mtu };
    if (header.start) this.begin(payload, route, key);
    if (!message) return undefined;
    const type = messageType.read(message);
    for (const responder of this.responders)
      if (responder.type === type) return responder.receive(message, route, key);
    return 'unsupported-type';
  }

  /** Ends the message that is arriving with this key, and tells the responders. */
  dropMessage(key: number): void {
    this.forgetPackets(key);
    for (const responder of this.responders) responder.drop?.(key);
  }

  /** For a responder that gives up a message itself: its further packets continue nothing. */
  forgetPackets(key: number): void {
    this.reassembler?.drop(key);
  }

  /** The endpoint is not used after this. */
  reset(): void {
    for (const responder of this.responders) responder.reset?.();
  }

  /** Passes an accepted request through the request hook, and traces the rules that fire. */
  judge(request: Buffer, { peer }: Route): Verdict | undefined {
    const { host, spec } = this;
    if (!host.faults) return undefined;
    const origin = originOf(host.port(spec), spec.indexOnPort, peer);
    const verdict = requestHook(host.faults, origin, request);
    for (const note of verdict ? faultNotes(verdict, spec.indexOnPort) : [])
      host.emit({ kind: 'note', portId: spec.portId, note });
    return verdict;
  }

  /** Passes a request that takes no time through all three fault hooks, and sends the response. */
  answerAtOnce<Call extends { readonly request: Buffer; readonly route: Route }>(
    handler: Handler<Call, Buffer>,
    call: Call,
  ): void {
    const verdict = this.judge(call.request, call.route);
    const response = handlingHook(verdict, handler, call);
    if (!response) return;
    const faulty = verdict && responseHook(verdict, response);
    this.transmitter.sendAtOnce(call.route, faulty?.body ?? response, faulty?.tampering);
  }

  /** The message that a packet completes, undefined if more must follow, or what is wrong. */
  private reassemble(
    key: number,
    header: PacketHeader,
    payload: Buffer,
  ): Buffer | DiscardReason | undefined {
    const fits = payload.length > 0 && payload.length <= LONGEST_MESSAGE_BYTES;
    if (!this.reassembler && header.start && header.end && fits) return payload;

    this.reassembler ??= this.newReassembler();
    const step = this.reassembler.push(key, header, payload);
    if (step.kind !== 'error') return step.kind === 'message' ? step.body : undefined;
    // An empty first packet starts nothing, so it ends nothing either.
    if (step.error !== 'empty-packet') this.dropMessage(key);
    return step.error;
  }

  private newReassembler(): Reassembler {
    return new Reassembler(LONGEST_MESSAGE_BYTES, MAX_OPEN_MESSAGES, (key) => {
      this.dropMessage(key);
    });
  }

  private begin(payload: Buffer, route: Route, key: number): void {
    const type = messageType.read(payload);
    for (const responder of this.responders) {
      if (responder.type === type) responder.begin?.(payload, route, key);
      else responder.drop?.(key);
    }
  }

  private mtuOf(key: number): number | undefined {
    for (const responder of this.responders) {
      const mtu = responder.mtuOf?.(key);
      if (mtu !== undefined) return mtu;
    }
    return undefined;
  }
}
