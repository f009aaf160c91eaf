import { ApiError, type MctpMessage, TraceKind } from '@vssd/api';
import type { DriveOperation, Outcome } from '@vssd/api/internal';
import { announcedMs } from '@vssd/controller';
import {
  type Handler,
  handlingHook,
  requestHook,
  responseHook,
  type Tampering,
  wireOrder,
} from '@vssd/faults';
import {
  BASELINE_MTU,
  type Envelope,
  fragment,
  type Joined,
  replyEnvelope,
  toEid,
} from '@vssd/mctp';
import { faultNotes } from '@vssd/notes';
import { at } from '@vssd/wire';
import type { AttachedBmc, Physical } from './physical';
import { refusalMessage } from './refusal-message';

/**
 * Sends an operation to the gateway, and returns its outcome. Responses may also come after the
 * outcome.
 */
export function outcomeOf(
  physical: Physical,
  operation: Omit<DriveOperation, 'id' | 'drive'>,
  onResponse?: (message: MctpMessage) => void,
): Promise<Outcome> {
  return new Promise((resolve, reject) => {
    physical.connected().send({ ...operation, drive: physical.name }, ({ message, outcome }) => {
      if (message) onResponse?.(message);
      if (outcome?.failure) reject(ApiError.of(outcome.failure));
      else if (outcome) resolve(outcome);
    });
  });
}

function transmit(
  physical: Physical,
  bmc: AttachedBmc,
  envelope: Envelope,
  body: Buffer,
  tampering?: Tampering,
): void {
  const packets = fragment(envelope, body, BASELINE_MTU);
  const endpoint = physical.endpointWith(bmc.port, envelope.sourceEid);
  for (const index of tampering ? wireOrder(packets.length, tampering) : packets.keys())
    bmc.deliver(at(packets, index), endpoint, tampering?.badPec.includes(index));
}

/**
 * Applies the fault rules to a BMC's request, sends it to the gateway, and delivers the responses.
 */
export async function carryRequest(
  physical: Physical,
  bmc: AttachedBmc,
  request: Joined,
): Promise<void> {
  const { port, address } = bmc;
  const { body, destinationEid } = request;
  const endpoint = physical.endpointWith(port, destinationEid);
  const origin = { portId: port.id, endpoint, requester: address };
  const verdict = requestHook(physical.rules, origin, body);

  const respond = (response: Buffer, sourceEid: number): void => {
    const envelope = replyEnvelope(request, toEid(sourceEid));
    physical.rules.noteResponse();
    // Rules act on the response itself, not on a More Processing Required before it.
    if (!verdict || announcedMs(response) !== undefined)
      return transmit(physical, bmc, envelope, response);
    const { body: faulty, tampering } = responseHook(verdict, response);
    const send = (): void => transmit(physical, bmc, envelope, faulty, tampering);
    if (tampering?.delayMs) setTimeout(send, tampering.delayMs).unref();
    else send();
  };

  const place = { port: port.id, controller: address, endpoint };
  for (const { name, detail } of verdict ? faultNotes(verdict) : [])
    physical.recorder.add({ ...place, kind: TraceKind.TRACE_KIND_FAULT, name, detail });
  const drive: Handler<Buffer, unknown> = {
    run: (message) =>
      outcomeOf(physical, { port: port.name, target: destinationEid, request: message }, (reply) =>
        respond(reply.body, reply.sourceEid),
      ),
    refuse: (message, refusal) => respond(refusalMessage(message, refusal), destinationEid),
  };
  await handlingHook(verdict, drive, body);
}

/** A message that the drive has started, such as an event, goes to every BMC on its port. */
export function announce(physical: Physical, port: string, message: MctpMessage): void {
  const { destinationEid, sourceEid, tag, body } = message;
  const eids = { destinationEid: toEid(destinationEid), sourceEid: toEid(sourceEid) };
  for (const bmc of physical.bmcs)
    if (bmc.port.name === port) transmit(physical, bmc, { ...eids, tag, tagOwner: true }, body);
}
