import { Code, hasCode } from '@vssd/api';
import type { BusOwner } from '@vssd/controller';
import { versionOf } from '@vssd/dissect';
import * as mctp from '@vssd/mctp';
import { bytes, EMPTY, hexNumber, toHex } from '@vssd/wire';
import { PartName, type Reading } from './reading';

const BASE_SPECIFICATION = 0xff;
const VERSION_BYTES = 4;
const UUID_BYTES = 16;

/** The last of a list of versions, such as `1.3.1`. */
function newestVersion(list: Buffer): string | undefined {
  return list.length > VERSION_BYTES ? versionOf(list.subarray(-VERSION_BYTES)) : undefined;
}

/**
 * Notes what MCTP control tells of a port, and assigns nothing: a bridge says how many EIDs it
 * wants before it has them. Returns the EID of an endpoint, unless none can be reached yet.
 */
export async function readPort(
  owner: BusOwner,
  name: string,
  reading: Reading,
): Promise<number | undefined> {
  const { ControlCommand: Command, MessageType } = mctp;
  const { eid, bridge, eidType } = mctp.GetEidResponse.decode(
    await owner.control(mctp.NULL_EID, Command.getEndpointId),
  );
  const optional = (command: number, data = EMPTY): Promise<Buffer> =>
    owner.control(eid, command, data).catch((error: unknown) => {
      if (hasCode(error, Code.FAILED_PRECONDITION)) return EMPTY;
      throw error;
    });
  const versions = (messageType: number) =>
    optional(Command.getVersionSupport, mctp.VersionRequest.encode({ messageType }));

  const types = [...(await owner.control(eid, Command.getMessageTypeSupport)).subarray(1)];
  const isEndpoint = types.includes(MessageType.nvmeMi);
  const request = mctp.AllocateRequest.encode({ operation: mctp.AllocateOperation.getInformation });
  const pool = mctp.AllocateResponse.decode(
    bridge ? await optional(Command.allocateEndpointIds, request) : EMPTY,
  );
  const shape = {
    endpoints: pool.count + Number(isEndpoint),
    separateBridge: bridge && !isEndpoint,
    bindingVersion: isEndpoint ? newestVersion(await versions(MessageType.nvmeMi)) : undefined,
    otherMessageTypes: types.filter(
      (type) => type !== MessageType.control && type !== MessageType.nvmeMi,
    ),
    staticEid: eidType === mctp.EidType.staticInUse ? eid : undefined,
  };
  reading.shapes.set(name, shape);
  reading.setFacts(PartName.mctp(name), {
    endpoints: String(shape.endpoints),
    bridge: shape.separateBridge ? 'separate' : bridge ? 'shared' : 'none',
    eid: eidType === 0 ? 'dynamic' : 'static',
    otherMessageTypes: shape.otherMessageTypes.map((type) => hexNumber(type)).join(' ') || 'none',
    baseVersions: toHex(await versions(BASE_SPECIFICATION)),
    bindingVersion: shape.bindingVersion ?? 'none',
  });
  const uuid = await optional(Command.getEndpointUuid);
  reading.parts.set(PartName.uuid(name), { bytes: uuid, fields: { uuid: bytes(0, UUID_BYTES) } });
  if (isEndpoint) return eid;
  return pool.firstEid === mctp.NULL_EID ? undefined : pool.firstEid;
}
