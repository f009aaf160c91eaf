import { ApiError, type MctpMessage, TraceKind } from '@vssd/api';
import type { Errand, Outcome } from '@vssd/api/internal';
import { announcedMs } from '@vssd/controller';
import { type Verdict, wireOrder } from '@vssd/faults';
import {
  BASELINE_MTU,
  type Envelope,
  fragment,
  type Joined,
  replyEnvelope,
  toEid,
} from '@vssd/mctp';
import { at } from '@vssd/wire';
import { altered, commandOf, forcedResponse } from './message-faults';
import type { Attached, Physical } from './physical';

/** Has the gateway do something. Responses may also come after the outcome. */
export function outcomeOf(
  physical: Physical,
  errand: Omit<Errand, 'id' | 'drive'>,
  onResponse?: (message: MctpMessage) => void,
): Promise<Outcome> {
  return new Promise((resolve, reject) => {
    physical.connected().send({ ...errand, drive: physical.name }, ({ message, outcome }) => {
      if (message) onResponse?.(message);
      if (outcome?.failure) reject(ApiError.of(outcome.failure));
      else if (outcome) resolve(outcome);
    });
  });
}

function transmit(
  physical: Physical,
  controller: Attached,
  envelope: Envelope,
  body: Buffer,
  verdict?: Verdict,
): void {
  const packets = fragment(envelope, body, BASELINE_MTU);
  const endpoint = physical.endpointWith(controller.port, envelope.sourceEid);
  const tampering = verdict?.tampering;
  for (const index of tampering ? wireOrder(packets.length, tampering) : packets.keys())
    controller.deliver(at(packets, index), endpoint, tampering?.badPec.includes(index));
}

/** Takes a controller's request past the fault rules to the gateway, and its responses back. */
export async function carryRequest(
  physical: Physical,
  controller: Attached,
  request: Joined,
): Promise<void> {
  const { port, address } = controller;
  const { body, destinationEid } = request;
  const endpoint = physical.endpointWith(port, destinationEid);
  const command = commandOf(body);
  const verdict =
    command &&
    physical.rules.judge({
      ...command,
      portId: port.id,
      endpoint,
      requester: address,
      request: body,
    });

  const respond = (response: Buffer, sourceEid: number): void => {
    const envelope = replyEnvelope(request, toEid(sourceEid));
    physical.rules.noteResponse();
    // Rules act on the response itself, not on a More Processing Required before it.
    if (!verdict || announcedMs(response) !== undefined)
      return transmit(physical, controller, envelope, response);
    const send = (): void =>
      transmit(physical, controller, envelope, altered(response, verdict), verdict);
    if (verdict.delayMs > 0) setTimeout(send, verdict.delayMs).unref();
    else send();
  };

  const place = { port: port.id, controller: address, endpoint };
  for (const { name, action } of verdict?.fired ?? [])
    physical.recorder.add({ ...place, kind: TraceKind.TRACE_KIND_FAULT, name, detail: action });
  if (verdict?.dropRequest) return;
  if (verdict?.forced) {
    respond(forcedResponse(body, verdict.forced), destinationEid);
  } else {
    await outcomeOf(
      physical,
      { port: port.name, target: destinationEid, request: body },
      (message) => respond(message.body, message.sourceEid),
    );
  }
}

/** A message that the drive has started, such as an event, goes to every controller of its port. */
export function announce(physical: Physical, port: string, message: MctpMessage): void {
  const { destinationEid, sourceEid, tag, body } = message;
  const eids = { destinationEid: toEid(destinationEid), sourceEid: toEid(sourceEid) };
  for (const controller of physical.controllers)
    if (controller.port.name === port)
      transmit(physical, controller, { ...eids, tag, tagOwner: true }, body);
}
