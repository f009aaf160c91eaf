import { MiCommands } from '@vssd/catalog';
import {
  ControllerInformation,
  DataStructure,
  DataStructureRequest,
  encodeControllerList,
  frequencyCode,
  PciePortInformation,
  PortType,
  SmbusPortInformation,
  SubsystemInformation,
} from '@vssd/nvme-mi';
import { SmbusAddress, writeAddress } from '@vssd/smbus';
import { isLegacy, miVersion, type PortSpec } from '@vssd/spec';
import { type Location, paddedToDword } from '@vssd/wire';
import type { Device } from '../device';
import { sendsEvents } from '../events/occurrences';
import { invalid, success } from '../outcome';
import { PAYLOAD_CODE, topSpeed } from '../pcie/space';
import type { MiCall, MiCommand } from './command';
import { bufferedCommands, optionalCommands } from './command-lists';

const { fields } = DataStructureRequest;

function portInformation(device: Device, port: PortSpec): Buffer {
  const hasEndpoints = port.endpoints.length > 0;
  const common = {
    type: PortType[port.kind],
    autoPause: hasEndpoints && port.autoPause,
    events: sendsEvents(device.spec, port),
    maxMtu: port.maxMtu,
    bufferBytes: hasEndpoints ? port.bufferBytes : 0,
  };
  if (port.kind === 'pcie') {
    const link = {
      maxPayload: PAYLOAD_CODE,
      currentSpeed: topSpeed(port),
      negotiatedWidth: port.lanes,
    };
    return PciePortInformation.encode({
      ...common,
      ...(device.isUp(port.id) ? link : {}),
      supportedSpeeds: port.speeds,
      maxWidth: port.lanes,
      portNumber: port.id,
    });
  }
  const { eepromAddress, endpointAddress } = device.state;
  const frequency = frequencyCode(port.maxFrequencyKhz);
  return SmbusPortInformation.encode({
    ...common,
    vpdAddress: port.eeprom ? (eepromAddress ?? writeAddress(SmbusAddress.eeprom)) : 0,
    maxVpdFrequency: port.eeprom ? frequency : 0,
    endpointAddress: hasEndpoints ? (endpointAddress ?? writeAddress(port.address)) : 0,
    maxEndpointFrequency: hasEndpoints ? frequency : 0,
    basicManagement: port.basicManagement,
  });
}

/** The structure, or the field that names none. */
function structure({ device, endpoint, request }: MiCall): Buffer | Location {
  const { spec } = device;
  const { type, portId, controllerId } = DataStructureRequest.decode(request);
  const port = spec.ports[portId];
  const controller = spec.controllers[controllerId];
  switch (type) {
    case DataStructure.subsystem: {
      const [majorVersion, minorVersion] = miVersion(spec);
      return SubsystemInformation.encode({
        portsLessOne: spec.ports.length - 1,
        majorVersion,
        minorVersion,
        enhancedReporting: !isLegacy(spec),
      });
    }
    case DataStructure.port:
      return port ? portInformation(device, port) : fields.portId;
    case DataStructure.controllerList: {
      const list = encodeControllerList(spec.controllers.slice(controllerId).map(({ id }) => id));
      return spec.padLists ? paddedToDword(list) : list;
    }
    case DataStructure.controller:
      if (!controller) return fields.controllerId;
      return ControllerInformation.encode({
        ...spec.identity,
        portId: controller.portId,
        routingIdValid: device.isUp(controller.portId),
        routingId: device.isUp(controller.portId) ? controller.routingId : 0,
      });
    case DataStructure.optionalCommands:
      if (endpoint && !controller) return fields.controllerId;
      return optionalCommands(device, endpoint && device.port(endpoint));
    case DataStructure.bufferCommands:
      if (!port) return fields.portId;
      if (port.bufferBytes === 0 || port.endpoints.length === 0) return fields.type;
      return bufferedCommands(device, port);
    default:
      return fields.type;
  }
}

export const READ_DATA_STRUCTURE: MiCommand = {
  ...MiCommands.readDataStructure,
  run(call) {
    const found = structure(call);
    return Buffer.isBuffer(found) ? success(found, found.length) : invalid(found);
  },
};
