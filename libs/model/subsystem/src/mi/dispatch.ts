import { MAX_IN_BAND_BYTES, MiHeader, MiRequest } from '@vssd/nvme-mi';
import { at, EMPTY, noElement } from '@vssd/wire';
import { type Delivered, requestData, responseData, responseRoom } from '../buffer';
import type { Device } from '../device';
import { setOfController, setOfEndpoint } from '../health/instances';
import { type Answer, invalid, mapOutcome, type Outcome, refusal } from '../outcome';
import { isOffered } from './command';
import { MI_BY_OPCODE } from './table';

const unchanged = (answer: Answer): Answer => answer;
const intoBuffer =
  (call: Delivered) =>
  (answer: Answer): Answer => ({ ...answer, data: responseData(call, answer.data) });

export function runMiOutOfBand(call: Delivered): Outcome {
  const { device, endpoint, route, request } = call;
  if (request.length < MiRequest.size) return refusal('invalidCommandSize');
  const command = MI_BY_OPCODE.get(MiRequest.fields.opcode.read(request));
  if (!command || !isOffered(command, device.spec, device.port(endpoint))) {
    return refusal('invalidOpcode');
  }
  if (call.useBuffer && !command.buffered) return invalid(MiHeader.fields.useBuffer);

  const takes = command.takesData?.(request);
  let data = EMPTY;
  if (takes === 'inline') {
    data = request.subarray(MiRequest.size);
  } else if (takes !== undefined) {
    const taken = requestData(call, MiRequest.size, takes);
    if (!Buffer.isBuffer(taken)) return taken;
    data = taken;
  } else if (request.length > MiRequest.size) {
    return refusal('invalidCommandSize');
  }

  const set = setOfEndpoint(device.spec, endpoint);
  const health = device.state.health[set] ?? noElement(set);
  const outcome = command.run({
    device,
    endpoint,
    route,
    health,
    request,
    data,
    room: responseRoom(call),
  });
  return mapOutcome(outcome, call.useBuffer ? intoBuffer(call) : unchanged);
}

/** `hostData` is the host's whole buffer, which has no length of its own. */
export function runMiInBand(
  device: Device,
  controllerId: number,
  direction: 'send' | 'receive',
  request: Buffer,
  hostData: Buffer,
): Outcome {
  const command = MI_BY_OPCODE.get(MiRequest.fields.opcode.read(request));
  if (command?.inBand !== direction || !isOffered(command, device.spec, undefined)) {
    return refusal('invalidOpcode');
  }
  const takes = command.takesData?.(request) ?? 0;
  const length = takes === 'inline' ? hostData.length : takes;
  if (hostData.length < length) return refusal('invalidInputDataSize');
  return command.run({
    device,
    health: at(device.state.health, setOfController(device.spec, controllerId)),
    request,
    data: hostData.subarray(0, length),
    room: MAX_IN_BAND_BYTES,
  });
}
