import type { CommandSet } from '@vssd/catalog';
import {
  AllocateOperation,
  AllocateRequest,
  ControlCommand,
  ControlRequest,
  MessageHeader,
  MessageType,
} from '@vssd/mctp';
import * as mi from '@vssd/nvme-mi';
import { CLEAR_ARBITRATION } from '@vssd/smbus';
import { type Decoded, EMPTY, nameOfCode, type Struct } from '@vssd/wire';
import { needsOfFeature, needsOfLog } from './admin-reads';
import { isHarmless } from './harmless';
import { numbered, Permission, permissionFor } from './permissions';

// Each function returns the permissions that a request needs: none, if it is known to be harmless.

const when = (condition: boolean, permission: string): string[] => (condition ? [permission] : []);

const byOpcode = (set: CommandSet, opcode: number): string[] =>
  when(!isHarmless({ set, opcode }), permissionFor(set, opcode));

function needsOfMi(request: Buffer): string[] {
  const opcode = mi.MiRequest.fields.opcode.read(request);
  switch (opcode) {
    case mi.MiOpcode.subsystemHealthPoll:
      return when(mi.SubsystemPollRequest.decode(request).clear, Permission.clearFlags);
    case mi.MiOpcode.controllerHealthPoll:
      return when(mi.ControllerPollRequest.decode(request).clear, Permission.clearFlags);
    case mi.MiOpcode.configurationSet:
      return mi.ConfigurationRequest.decode(request).id === mi.ConfigurationId.healthStatusChange
        ? [Permission.clearFlags]
        : byOpcode('mi', opcode);
    default:
      return byOpcode('mi', opcode);
  }
}

function needsOfTunnel(request: Buffer, inBand: boolean): string[] {
  const { header, ...command } = mi.TunnelCommand.decode(request);
  const inner = mi.MiRequest.encode(command);
  inner.writeUInt32LE(header);
  const { kind, useBuffer } = mi.MiHeader.decode(inner);
  if (kind !== mi.MessageKind.mi) return [numbered('kind', kind), Permission.malformed];
  const usual = mi.MiHeader.encode({ messageType: mi.IN_BAND, kind }).readUInt32LE();
  const sendsHarmless =
    mi.AdminRequest.fields.opcode.read(request) === mi.AdminOpcode.miSend &&
    isHarmless({ set: 'mi', opcode: command.opcode });
  return [
    ...needsOfMi(inner),
    ...when(useBuffer, Permission.useBuffer),
    ...when(!inBand || header !== usual || sendsHarmless, Permission.malformed),
  ];
}

function needsOfAdmin(request: Buffer, inBand: boolean): string[] {
  const opcode = mi.AdminRequest.fields.opcode.read(request);
  switch (opcode) {
    case mi.AdminOpcode.getLogPage:
      return needsOfLog(request, inBand);
    case mi.AdminOpcode.getFeatures:
      return needsOfFeature(request);
    case mi.AdminOpcode.securityReceive:
      return mi.SecurityCommand.decode(request).protocol === mi.SecurityProtocol.information
        ? []
        : byOpcode('admin', opcode);
    case mi.AdminOpcode.miSend:
    case mi.AdminOpcode.miReceive:
      return needsOfTunnel(request, inBand);
    default:
      return byOpcode('admin', opcode);
  }
}

function needsOfPrimitive(request: Buffer): string[] {
  const opcode = mi.PrimitiveRequest.fields.opcode.read(request);
  return opcode === mi.Primitive.getState
    ? when(mi.GetStateParameter.decode(request).clearFlags, Permission.clearFlags)
    : byOpcode('primitive', opcode);
}

const SETS: Record<string, { layout: Struct; needs(request: Buffer): string[] } | undefined> = {
  primitive: { layout: mi.PrimitiveRequest, needs: needsOfPrimitive },
  mi: { layout: mi.MiRequest, needs: needsOfMi },
  admin: { layout: mi.AdminRequest, needs: (request) => needsOfAdmin(request, false) },
  pcie: {
    layout: mi.PcieRequest,
    needs: (request) => byOpcode('pcie', mi.PcieRequest.fields.opcode.read(request)),
  },
};

function needsOfNvmeMi(body: Buffer): string[] {
  const header = mi.MiHeader.decode(body);
  const set = SETS[nameOfCode(mi.MessageKind, header.kind) ?? ''];
  if (!set) return [numbered('kind', header.kind)];

  const request = body.subarray(0, Math.max(0, body.length - mi.MIC_BYTES));
  // A device might take the integrity check of a short message for fields, so both readings count.
  const needs = [...set.needs(request), ...set.needs(body)];
  const usual = mi.MiHeader.encode({ ...header, messageType: mi.OUT_OF_BAND, response: false });
  const { size } = set.layout;
  const isSound =
    mi.withoutMic(body) !== undefined &&
    usual.equals(body.subarray(0, mi.MiHeader.size)) &&
    (needs.length > 0 ? request.length >= size : request.length === size);
  return [
    ...needs,
    ...when(header.useBuffer, Permission.useBuffer),
    ...when(header.autoPause, permissionFor('primitive', mi.Primitive.pause)),
    ...when(!isSound, Permission.malformed),
  ];
}

function needsOfControl(body: Buffer): string[] {
  const { instance, command } = ControlRequest.decode(body);
  const onlyAsks =
    command === ControlCommand.allocateEndpointIds &&
    body[ControlRequest.size + AllocateRequest.fields.operation.byte] ===
      AllocateOperation.getInformation;
  const usual = ControlRequest.encode({ request: true, instance, command });
  return [
    ...(onlyAsks ? [] : byOpcode('control', command)),
    ...when(!usual.equals(body.subarray(0, ControlRequest.size)), Permission.malformed),
  ];
}

/** For a whole MCTP request, from its type byte through any integrity check. */
export function needsOfMessage(body: Buffer): string[] {
  const { type } = MessageHeader.decode(body);
  if (type === MessageType.control) return needsOfControl(body);
  return type === MessageType.nvmeMi ? needsOfNvmeMi(body) : [numbered('type', type)];
}

export type InBandCommand = Partial<Decoded<typeof mi.AdminRequest>> & { readonly data?: Buffer };

/** For an Admin command in band, and for the NVMe-MI command that it may tunnel. */
export function needsOfCommand({ data = EMPTY, ...fields }: InBandCommand): string[] {
  const needs = needsOfAdmin(mi.AdminRequest.encode(fields), true);
  return needs.length === 0 && data.length > 0 ? [Permission.malformed] : needs;
}

export interface I2cTransaction {
  /** The bytes after the address; undefined for a plain read. */
  readonly written: Buffer | undefined;
  readonly readLength: number;
}

/** For an EEPROM whose offsets have this many bytes. Any byte after them would be stored. */
export function needsOfEeprom({ written }: I2cTransaction, offsetBytes: number): string[] {
  // A write of no bytes is known to corrupt some EEPROMs.
  const onlyPoints = !written || (written.length > 0 && written.length <= offsetBytes);
  return when(!onlyPoints, Permission.i2cWrite);
}

export function needsOfBasicManagement({ written = EMPTY, readLength }: I2cTransaction): string[] {
  const resets = written[0] === CLEAR_ARBITRATION;
  // An offset without a read is a Send Byte, to which a vendor may have given a meaning.
  const onlyReads = written.length === 0 || (written.length === 1 && (readLength > 0 || resets));
  return [...when(resets, Permission.clearFlags), ...when(!onlyReads, Permission.i2cWrite)];
}
