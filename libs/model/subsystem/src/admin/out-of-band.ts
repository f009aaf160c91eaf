import {
  AdminRequest,
  AdminResponse,
  MAX_ADMIN_DATA_BYTES,
  MiHeader,
  MiResponse,
  sendsData,
} from '@vssd/nvme-mi';
import { EMPTY, type Location } from '@vssd/wire';
import { type Delivered, requestData, responseData, responseRoom } from '../buffer';
import { invalid, mapOutcome, type Outcome, refusal, success } from '../outcome';
import { isAdminOffered, movesData } from './command';
import { execute, resultData } from './execute';
import { ADMIN_BY_OPCODE } from './table';

const { fields } = AdminRequest;

/** The part of a command's `total` bytes that DOFST and DLEN select, or the field at fault. */
function selectedPart(
  call: Delivered,
  total: number,
): { offset: number; length: number } | Location {
  const { opcode, dataOffset: offset, dataLength } = AdminRequest.decode(call.request);
  const sends = sendsData(opcode);
  if (offset % 4 !== 0 || (offset > 0 && (sends || offset >= total))) return fields.dataOffset;

  // libnvme leaves DLEN at 0 in Get and Set Features.
  const inferred = dataLength === 0 && call.device.spec.checking === 'lenient';
  const length = inferred ? total - offset : dataLength;
  const longest = call.useBuffer ? responseRoom(call) : MAX_ADMIN_DATA_BYTES;
  const fits = sends || total === 0 ? length === total : length > 0 && offset + length <= total;
  return fits && length % 4 === 0 && length <= longest ? { offset, length } : fields.dataLength;
}

export function runAdminOutOfBand(call: Delivered): Outcome {
  const { device, request } = call;
  if (request.length < AdminRequest.size) return refusal('invalidCommandSize');
  const opcode = fields.opcode.read(request);
  const command = ADMIN_BY_OPCODE.get(opcode);
  if (!command || !isAdminOffered(command, device.spec, 'out-of-band')) {
    return refusal('invalidOpcode');
  }
  if (call.useBuffer && !movesData(opcode)) return invalid(MiHeader.fields.useBuffer);
  if (!device.spec.controllers[fields.controllerId.read(request)]) {
    return invalid(fields.controllerId);
  }

  const bytes = command.dataBytes?.(request, fields.dataLength.read(request)) ?? 0;
  const total = Math.ceil(bytes / 4) * 4;
  const part = selectedPart(call, total);
  if ('byte' in part) return invalid(part);
  const sends = sendsData(opcode) && total > 0;
  if (!sends && request.length > AdminRequest.size) return refusal('invalidCommandSize');
  const data = sends ? requestData(call, AdminRequest.size, total) : EMPTY;
  if (!Buffer.isBuffer(data)) return data;

  const outcome = execute(command, { device, path: 'out-of-band', request, data });
  return mapOutcome(outcome, (completion) => {
    const read = resultData(completion, part.offset, sends ? 0 : part.length);
    const response = AdminResponse.encode(
      { result: completion.result, nvmeStatus: completion.status },
      read.length > 0 ? responseData(call, read) : undefined,
    );
    return success(response.subarray(MiResponse.size));
  });
}
