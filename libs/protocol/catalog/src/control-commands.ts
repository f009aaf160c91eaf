import * as mctp from '@vssd/mctp';
import { commandTable, renamed } from './command';

const { ControlCommand } = mctp;

/** The control commands of MCTP. */
export const ControlCommands = commandTable('control')({
  setEndpointId: {
    opcode: ControlCommand.setEndpointId,
    request: mctp.SetEidRequest,
    response: mctp.SetEidResponse,
    codes: { operation: mctp.SetEidOperation, poolStatus: mctp.PoolStatus },
  },
  getEndpointId: {
    opcode: ControlCommand.getEndpointId,
    response: mctp.GetEidResponse,
    readsOnly: true,
  },
  getEndpointUuid: { opcode: ControlCommand.getEndpointUuid, readsOnly: true },
  getVersionSupport: {
    opcode: ControlCommand.getVersionSupport,
    request: renamed(mctp.VersionRequest, { messageType: 'askedType' }),
    codes: { askedType: { ...mctp.MessageType, base: 0xff } },
    readsOnly: true,
  },
  getMessageTypeSupport: { opcode: ControlCommand.getMessageTypeSupport, readsOnly: true },
  resolveEndpointId: {
    opcode: ControlCommand.resolveEndpointId,
    request: mctp.ResolveRequest,
    response: mctp.ResolveResponse,
    readsOnly: true,
  },
  allocateEndpointIds: {
    opcode: ControlCommand.allocateEndpointIds,
    request: mctp.AllocateRequest,
    response: mctp.AllocateResponse,
    codes: { operation: mctp.AllocateOperation },
  },
  routingInformationUpdate: { opcode: ControlCommand.routingInformationUpdate },
  getRoutingTableEntries: {
    opcode: ControlCommand.getRoutingTableEntries,
    request: mctp.RoutingTableRequest,
    response: mctp.RoutingTableResponse,
    readsOnly: true,
  },
  prepareForEndpointDiscovery: { opcode: ControlCommand.prepareForEndpointDiscovery },
  endpointDiscovery: { opcode: ControlCommand.endpointDiscovery },
  discoveryNotify: { opcode: ControlCommand.discoveryNotify },
  queryHop: {
    opcode: ControlCommand.queryHop,
    request: renamed(mctp.QueryHopRequest, { messageType: 'askedType' }),
    response: mctp.QueryHopResponse,
    readsOnly: true,
  },
});
