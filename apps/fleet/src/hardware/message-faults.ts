import type { CommandSet } from '@vssd/dissect';
import type { Verdict } from '@vssd/faults';
import { ControlRequest, ControlResponse, MessageType } from '@vssd/mctp';
import * as mi from '@vssd/nvme-mi';
import { nameOfCode } from '@vssd/wire';

/** What fault rules match a request by. Undefined for one that is of no known set. */
export function commandOf(request: Buffer): { place: CommandSet; opcode: number } | undefined {
  if (request[0] === MessageType.control)
    return { place: 'control', opcode: ControlRequest.fields.command.read(request) };
  const place = nameOfCode(mi.MessageKind, mi.MiHeader.fields.kind.read(request));
  if (request[0] !== mi.OUT_OF_BAND || !place || place === 'event') return undefined;
  return { place, opcode: mi.MiRequest.fields.opcode.read(request) };
}

/** The answer to a request that a rule keeps from the drive. */
export function forcedResponse(request: Buffer, forced: NonNullable<Verdict['forced']>): Buffer {
  if (request[0] === MessageType.control) {
    const completion = 'status' in forced ? forced.status : 0;
    return ControlResponse.encode({
      ...ControlRequest.decode(request),
      request: false,
      completion,
    });
  }
  const { messageType, kind, slot } = mi.MiHeader.decode(request);
  const response =
    'status' in forced ? mi.MiResponse.encode(forced) : mi.AdminResponse.encode(forced);
  mi.MiHeader.write(response, { messageType, kind, slot, response: true });
  if (kind === mi.MessageKind.primitive)
    mi.PrimitiveResponse.write(response, { tag: mi.PrimitiveRequest.fields.tag.read(request) });
  return mi.withMic(response);
}

/** A response with a rule's changes. Without any, even a wrong integrity check stays as it came. */
export function altered(response: Buffer, verdict: Verdict): Buffer {
  if (response[0] === MessageType.control) return verdict.reshape(response);
  const reshapes = verdict.patches.length > 0 || verdict.length !== Infinity;
  return verdict.damage(reshapes ? verdict.reshapeSealed(response) : response);
}
