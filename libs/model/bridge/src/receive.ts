// The bridge sees every packet of its port first. It finds the endpoint that the destination EID
// names, answers MCTP control itself, and forwards all other packets without joining them.

import {
  type Handler,
  handlingHook,
  originOf,
  requestHook,
  responseHook,
  type RuleSet,
  type Tampering,
  type Verdict,
} from '@vssd/faults';
import {
  BASELINE_MTU,
  BROADCAST_EID,
  ControlRequest,
  ControlResponse,
  fragment,
  HEADER_VERSION,
  MessageHeader,
  MessageType,
  NULL_EID,
  PacketHeader,
  replyEnvelope,
} from '@vssd/mctp';
import type { DiscardReason } from '@vssd/notes';
import type { Bridge } from './bridge';
import { runControl } from './commands';
import type { Addresses, ControlCall, ControlResult } from './control-call';

/** `endpoint` is the index on the port of the endpoint concerned. */
export type Routed =
  | { readonly kind: 'forward'; readonly endpoint: number }
  | {
      readonly kind: 'consumed';
      readonly endpoint?: number;
      readonly replies: Buffer[];
      /** What the port must do to the replies. */
      readonly tampering?: Tampering;
      /** For the trace, through `faultNotes`. */
      readonly verdict?: Verdict;
    }
  | {
      readonly kind: 'discard';
      readonly reason: DiscardReason;
      readonly endpoints: number | 'all' | 'none';
    };

const { version, destinationEid, sourceEid, start } = PacketHeader.fields;

const CONTROL_HANDLER: Handler<ControlCall, ControlResult> = {
  run: runControl,
  refuse: (_, { status }) => status,
};

/** Decides what becomes of a packet, and answers it if it is a control request. */
export function routePacket(
  bridge: Bridge,
  packet: Buffer,
  addresses: Addresses,
  faults?: RuleSet,
): Routed {
  // Such a packet belongs to no one endpoint, so every endpoint of the port records it.
  if (version.read(packet) !== HEADER_VERSION)
    return { kind: 'discard', reason: 'bad-version', endpoints: 'all' };
  const eid = destinationEid.read(packet);
  const local = eid === bridge.state.eid || eid === NULL_EID || eid === BROADCAST_EID;
  const downstream = local ? undefined : bridge.downstreamWith(eid);
  if (!local && downstream === undefined)
    return { kind: 'discard', reason: 'unknown-eid', endpoints: 'all' };

  const endpoint = downstream ?? (bridge.firstDownstream === 1 ? 0 : undefined);
  const discard = (reason: DiscardReason): Routed => ({
    kind: 'discard',
    reason,
    endpoints: endpoint ?? 'none',
  });
  if (sourceEid.read(packet) === BROADCAST_EID) return discard('broadcast-source');

  const isControl =
    start.read(packet) &&
    packet.length > PacketHeader.size &&
    MessageHeader.fields.type.read(packet, PacketHeader.size) === MessageType.control;
  if (!isControl)
    return endpoint === undefined ? discard('unsupported-type') : { kind: 'forward', endpoint };

  const header = PacketHeader.decode(packet);
  const message = packet.subarray(PacketHeader.size);
  const { messageType, request, datagram, instance, command } = ControlRequest.decode(message);
  if (!header.tagOwner) {
    if (!local || !bridge.notifying || header.tag !== 0) return discard('unexpected-response');
    bridge.notifying = false;
    return { kind: 'consumed', replies: [] };
  }
  if (message.length > BASELINE_MTU) return discard('oversized-packet');
  const wellFormed = header.end && request && messageType === MessageType.control;
  if (!wellFormed || message.length < ControlRequest.size) return discard('bad-control');

  const verdict =
    faults && requestHook(faults, originOf(bridge.port, endpoint, addresses.peer), message);
  const result = handlingHook(verdict, CONTROL_HANDLER, {
    bridge,
    downstream,
    command,
    data: message.subarray(ControlRequest.size),
    addresses,
    requester: header.sourceEid,
  });
  if (result === undefined || datagram) return { kind: 'consumed', endpoint, replies: [], verdict };
  const body =
    typeof result === 'number'
      ? ControlResponse.encode({ instance, command, completion: result })
      : ControlResponse.encode({ instance, command }, result);
  const ownEid = downstream === undefined ? bridge.state.eid : bridge.eidOf(downstream);
  faults?.noteResponse();
  const faulty = verdict && responseHook(verdict, body);
  const replies = fragment(replyEnvelope(header, ownEid), faulty?.body ?? body, BASELINE_MTU);
  return { kind: 'consumed', endpoint, replies, tampering: faulty?.tampering, verdict };
}
