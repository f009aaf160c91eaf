import { CommandListEntry, encodeList, MessageKind } from '@vssd/nvme-mi';
import type { PortSpec } from '@vssd/spec';
import { isAdminOffered, movesData } from '../admin/command';
import type { Device } from '../device';
import { PCIE_COMMANDS } from '../pcie/commands';
import { isOffered } from './command';

interface Listed {
  readonly kind: number;
  readonly opcode: number;
  readonly optional: boolean;
  readonly buffered: boolean;
}

/** Every command that works on a port or, without one, through the in-band tunnel. */
function offeredCommands({ implemented, spec }: Device, port: PortSpec | undefined): Listed[] {
  const mi = implemented.mi
    .filter((command) => isOffered(command, spec, port))
    .map(({ opcode, optional, optionalInBand, buffered }) => ({
      kind: MessageKind.mi,
      opcode,
      optional: optional ?? (!port && optionalInBand === true),
      buffered: buffered ?? false,
    }));
  if (!port) return mi;
  const admin = implemented.admin
    .filter((command) => isAdminOffered(command, spec, 'out-of-band'))
    .map(({ opcode, optional }) => ({
      kind: MessageKind.admin,
      opcode,
      optional: optional ?? false,
      buffered: movesData(opcode),
    }));
  const pcie = (spec.optionalCommands.pcie ? PCIE_COMMANDS : []).map(({ opcode }) => ({
    kind: MessageKind.pcie,
    opcode,
    optional: true,
    buffered: true,
  }));
  return [...mi, ...admin, ...pcie];
}

function encode(commands: Listed[]): Buffer {
  const sorted = commands.sort((a, b) => a.kind - b.kind || a.opcode - b.opcode);
  return encodeList(sorted.map(({ kind, opcode }) => CommandListEntry.encode({ kind, opcode })));
}

export function optionalCommands(device: Device, port: PortSpec | undefined): Buffer {
  return encode(offeredCommands(device, port).filter(({ optional }) => optional));
}

export function bufferedCommands(device: Device, port: PortSpec): Buffer {
  return encode(offeredCommands(device, port).filter(({ buffered }) => buffered));
}
