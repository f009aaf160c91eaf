import { PcieCommands, type PcieDescriptor } from '@vssd/catalog';
import { PcieConfigurationRequest, PcieRequest } from '@vssd/nvme-mi';
import { paddedToDword, resized } from '@vssd/wire';
import { type Delivered, requestData, responseData, responseRoom } from '../buffer';
import { invalid, type Outcome, refusal, SUCCESS, success } from '../outcome';
import { CONFIGURATION_SPACE } from './configuration';
import { REGISTER_SPACE } from './registers';
import type { Space } from './space';

const { fields } = PcieRequest;

/** A descriptor from the catalogue, with its handler. */
interface PcieCommand extends PcieDescriptor {
  /** Where a request points. Undefined if its BAR is not there, or is of another kind. */
  target(request: Buffer): { space: Space; offset: number } | undefined;
}

const configuration: PcieCommand['target'] = (request) => ({
  space: CONFIGURATION_SPACE,
  offset: PcieConfigurationRequest.fields.offset.read(request),
});
const memory: PcieCommand['target'] = (request) =>
  fields.bar.read(request) === 0
    ? { space: REGISTER_SPACE, offset: fields.offset.read(request) }
    : undefined;
/** Like most NVMe controllers, these have no I/O BAR. */
const io: PcieCommand['target'] = () => undefined;

export const PCIE_COMMANDS: readonly PcieCommand[] = [
  { ...PcieCommands.configurationRead, target: configuration },
  { ...PcieCommands.configurationWrite, target: configuration },
  { ...PcieCommands.memoryRead, target: memory },
  { ...PcieCommands.memoryWrite, target: memory },
  { ...PcieCommands.ioRead, target: io },
  { ...PcieCommands.ioWrite, target: io },
];

export function runPcieCommand(call: Delivered): Outcome {
  const { device, request } = call;
  const { opcode, controllerId, length } = PcieRequest.decode(request);
  const command = PCIE_COMMANDS.find((each) => each.opcode === opcode);
  if (!command || !device.spec.optionalCommands.pcie) return refusal('invalidOpcode');
  if (request.length < PcieRequest.size || (!command.writes && request.length > PcieRequest.size)) {
    return refusal('invalidCommandSize');
  }
  const controller = device.spec.controllers[controllerId];
  if (!controller) return invalid(fields.controllerId);
  if (!device.isUp(controller.portId)) return refusal('pcieInaccessible');
  const target = command.target(request);
  if (!target) return invalid(fields.bar);
  const { space, offset } = target;
  if (offset + length > space.size) return invalid(fields.offset);

  if (command.writes) {
    const data = requestData(call, PcieRequest.size, Math.ceil(length / 4) * 4);
    if (!Buffer.isBuffer(data)) return data;
    return length === 0
      ? SUCCESS
      : space.write(device, controller, offset, data.subarray(0, length));
  }
  if (length > responseRoom(call)) return invalid(fields.length);
  if (offset + length > space.readableBytes) return refusal('accessDenied');
  const data = resized(space.image(device, controller).subarray(offset), length);
  return success(responseData(call, paddedToDword(data)));
}
