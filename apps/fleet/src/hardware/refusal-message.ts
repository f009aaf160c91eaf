import type { Refusal } from '@vssd/faults';
import { ControlRequest, ControlResponse, MessageType } from '@vssd/mctp';
import * as mi from '@vssd/nvme-mi';

/** The response to a request that a fault rule keeps from a physical drive. */
export function refusalMessage(request: Buffer, { status, detail, data }: Refusal): Buffer {
  if (request[0] === MessageType.control) {
    const header = ControlRequest.decode(request);
    return ControlResponse.encode({ ...header, request: false, completion: status });
  }
  const { messageType, kind, slot } = mi.MiHeader.decode(request);
  const response = mi.MiResponse.encode({ status, detail }, data);
  mi.MiHeader.write(response, { messageType, kind, slot, response: true });
  if (kind === mi.MessageKind.primitive)
    mi.PrimitiveResponse.write(response, { tag: mi.PrimitiveRequest.fields.tag.read(request) });
  return mi.withMic(response);
}
