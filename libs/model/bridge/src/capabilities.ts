import { type MessageTypeRow, messageTypesOf } from '@vssd/endpoint';
import { Completion, MessageType, versionEntry, VersionRequest } from '@vssd/mctp';
import { identifiersOf } from '@vssd/spec';
import type { ControlCall, ControlResult } from './control-call';

const BASE_SPECIFICATION = 0xff;
const BASE_VERSIONS = [
  versionEntry(1, 0),
  versionEntry(1, 1),
  versionEntry(1, 2),
  versionEntry(1, 3, 1),
];

const versionList = (entries: Buffer[]): Buffer =>
  Buffer.concat([Buffer.of(entries.length), ...entries]);

/** What Get MCTP Version Support says of the base specification. */
export const BASE_VERSION_LIST = versionList(BASE_VERSIONS);

/** The types besides control at the EID that is asked. A separate bridge has none. */
function messageTypesAt({ bridge, downstream }: ControlCall): MessageTypeRow[] {
  const isEndpoint = downstream !== undefined || bridge.firstDownstream === 1;
  return isEndpoint ? messageTypesOf(bridge.unit) : [];
}

/** All endpoints of a drive have one UUID, which is how a controller groups them. */
export function getUuid({ bridge }: ControlCall): ControlResult {
  return identifiersOf(bridge.unit, bridge.seed).uuid;
}

export function getVersions(call: ControlCall): ControlResult {
  const { messageType } = VersionRequest.decode(call.data);
  if (messageType === BASE_SPECIFICATION || messageType === MessageType.control) {
    return BASE_VERSION_LIST;
  }
  const row = messageTypesAt(call).find(({ type }) => type === messageType);
  return row ? versionList(row.versions(call.bridge.unit)) : Completion.commandSpecific;
}

/** Control is listed and counted, as mctpd and libmctp do. */
export function getMessageTypes(call: ControlCall): ControlResult {
  const types = [MessageType.control, ...messageTypesAt(call).map(({ type }) => type)];
  return Buffer.of(types.length, ...types);
}
