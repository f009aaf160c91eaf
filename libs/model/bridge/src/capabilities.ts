import { Completion, MessageType, versionEntry, VersionRequest } from '@vssd/mctp';
import { identifiersOf, miVersion } from '@vssd/spec';
import type { ControlCall, ControlResult } from './control-call';

const BASE_SPECIFICATION = 0xff;
const BASE_VERSIONS = [
  versionEntry(1, 0),
  versionEntry(1, 1),
  versionEntry(1, 2),
  versionEntry(1, 3, 1),
];
/** What Get MCTP Version Support says of the base specification. */
export const BASE_VERSION_LIST = Buffer.concat([Buffer.of(BASE_VERSIONS.length), ...BASE_VERSIONS]);

/** A separate bridge speaks nothing but control. */
function speaksNvmeMi({ bridge, downstream }: ControlCall): boolean {
  return downstream !== undefined || bridge.firstDownstream === 1;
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
  if (messageType !== MessageType.nvmeMi || !speaksNvmeMi(call)) return Completion.commandSpecific;
  const { unit } = call.bridge;
  const [major = 0, minor = 0, update] =
    unit.bindingVersion?.split('.').map(Number) ?? miVersion(unit);
  return Buffer.concat([Buffer.of(1), versionEntry(major, minor, update)]);
}

/** Control is listed and counted, as mctpd and libmctp do. */
export function getMessageTypes(call: ControlCall): ControlResult {
  const types = speaksNvmeMi(call)
    ? [MessageType.control, MessageType.nvmeMi]
    : [MessageType.control];
  return Buffer.of(types.length, ...types);
}
