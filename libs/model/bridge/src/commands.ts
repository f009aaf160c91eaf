import { bindingOf } from '@vssd/binding';
import {
  AllocateRequest,
  Completion,
  ControlCommand,
  QueryHopRequest,
  ResolveRequest,
  RoutingTableRequest,
  SetEidRequest,
  VersionRequest,
} from '@vssd/mctp';
import { allocateEids, discover, getEid, prepareForDiscovery, setEid } from './assignment';
import { getMessageTypes, getUuid, getVersions } from './capabilities';
import type { ControlCall, ControlResult } from './control-call';
import { getRoutingEntry, queryHop, resolveEid, updateRoutes } from './routing';

interface ControlRow {
  /** Who accepts it: any EID, only a bridge, or only the own EID of a port that has discovery. */
  readonly accepts: 'any' | 'bridge' | 'discoverable';
  /** The length of the request's data, unless the command checks that itself. */
  readonly length?: number;
  readonly run: (call: ControlCall) => ControlResult;
}

const COMMANDS: Readonly<Record<number, ControlRow | undefined>> = {
  [ControlCommand.setEndpointId]: { accepts: 'any', length: SetEidRequest.size, run: setEid },
  [ControlCommand.getEndpointId]: { accepts: 'any', length: 0, run: getEid },
  [ControlCommand.getEndpointUuid]: { accepts: 'any', length: 0, run: getUuid },
  [ControlCommand.getVersionSupport]: {
    accepts: 'any',
    length: VersionRequest.size,
    run: getVersions,
  },
  [ControlCommand.getMessageTypeSupport]: { accepts: 'any', length: 0, run: getMessageTypes },
  [ControlCommand.resolveEndpointId]: {
    accepts: 'bridge',
    length: ResolveRequest.size,
    run: resolveEid,
  },
  [ControlCommand.allocateEndpointIds]: {
    accepts: 'bridge',
    length: AllocateRequest.size,
    run: allocateEids,
  },
  [ControlCommand.routingInformationUpdate]: { accepts: 'bridge', run: updateRoutes },
  [ControlCommand.getRoutingTableEntries]: {
    accepts: 'bridge',
    length: RoutingTableRequest.size,
    run: getRoutingEntry,
  },
  [ControlCommand.prepareForEndpointDiscovery]: {
    accepts: 'discoverable',
    length: 0,
    run: prepareForDiscovery,
  },
  [ControlCommand.endpointDiscovery]: { accepts: 'discoverable', length: 0, run: discover },
  [ControlCommand.queryHop]: { accepts: 'bridge', length: QueryHopRequest.size, run: queryHop },
};

function isAccepted({ accepts }: ControlRow, { bridge, downstream }: ControlCall): boolean {
  if (accepts === 'any') return true;
  if (downstream !== undefined) return false;
  return accepts === 'bridge' ? bridge.port.hasBridge : bindingOf(bridge.port).hasDiscovery;
}

export function runControl(call: ControlCall): ControlResult {
  const row = COMMANDS[call.command];
  if (!row || !isAccepted(row, call)) return Completion.unsupportedCommand;
  if (call.data.length !== (row.length ?? call.data.length)) return Completion.invalidLength;
  return row.run(call);
}
