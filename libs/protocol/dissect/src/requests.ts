import { type Command, type CommandSet, commandWith, requestLayouts } from '@vssd/catalog';
import * as mi from '@vssd/nvme-mi';
import { hexNumber, nameOfCode } from '@vssd/wire';
import { counted, placed, type Reading, settingsOf, words } from './reading';

export type MiSet = Exclude<CommandSet, 'control'>;

/** Undefined for an event message, and for the reserved kinds. */
export function setOf(message: Buffer): MiSet | undefined {
  const kind = nameOfCode(mi.MessageKind, mi.MiHeader.fields.kind.read(message));
  return kind === 'event' ? undefined : kind;
}

/** Every set has its opcode in the same place. */
export function commandOf(set: MiSet, request: Buffer): { command?: Command; name: string } {
  const { opcode: field } = mi.MiRequest.fields;
  if (request.length <= field.byte) return { name: `${set} request with no opcode` };
  const opcode = field.read(request);
  const command = commandWith(set, opcode);
  return { command, name: command?.name ?? `${set} opcode ${hexNumber(opcode)}` };
}

function adminTarget(request: Buffer): string {
  const { controllerId, nsid, dataOffset, dataLength } = mi.AdminRequest.decode(request);
  return words(
    `controllerId=${controllerId}`,
    nsid !== 0 && `nsid=${nsid === mi.ALL_NAMESPACES ? 'all' : nsid}`,
    dataOffset > 0 && `dataOffset=${dataOffset}`,
    dataLength > 0 && `dataLength=${dataLength}`,
  );
}

/** An NVMe-MI request, without its integrity check. */
export function readRequest(set: MiSet, request: Buffer): Reading {
  const { command, name } = commandOf(set, request);
  const structures = requestLayouts(set, command);
  const [, shared = placed(mi.MiRequest), own] = structures;
  const { autoPause, useBuffer } = mi.MiHeader.decode(request);
  const dataBytes = request.length - shared.layout.size;
  const isEvents =
    command?.request === mi.ConfigurationRequest &&
    mi.ConfigurationRequest.fields.id.read(request) === mi.ConfigurationId.events;

  let settings = own ? settingsOf(own, request, command?.codes) : '';
  if (set === 'pcie') settings = settingsOf(shared, request).replace(/^opcode=\d+ ?/, '');
  if (isEvents) {
    structures.push(placed(mi.EventConfigurationRequest));
    settings = words('id=events', settingsOf(placed(mi.EventConfigurationRequest), request));
  }
  return {
    text: words(
      name,
      settings,
      set === 'admin' && adminTarget(request),
      autoPause && 'autoPause',
      useBuffer && 'useBuffer',
      dataBytes > 0 && `with ${counted(dataBytes, 'byte')}`,
      dataBytes < 0 && `(${counted(-dataBytes, 'byte')} short)`,
    ),
    structures,
    command: command?.name,
  };
}
