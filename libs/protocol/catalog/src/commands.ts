import { ControlRequest } from '@vssd/mctp';
import * as mi from '@vssd/nvme-mi';
import type { Struct } from '@vssd/wire';
import { AdminCommands } from './admin-commands';
import type { Command, CommandSet } from './command';
import { ControlCommands } from './control-commands';
import { MiCommands } from './mi-commands';
import { PcieCommands } from './pcie-commands';
import { Primitives } from './primitives';

/** The commands of all sets. */
export const COMMANDS: readonly Command[] = [
  MiCommands,
  AdminCommands,
  PcieCommands,
  Primitives,
  ControlCommands,
].flatMap((table) => Object.values<Command>(table));

export function commandWith(set: CommandSet, opcode: number): Command | undefined {
  return COMMANDS.find((command) => command.set === set && command.opcode === opcode);
}

/** A structure, and where in its message it starts. */
export interface Placed {
  readonly layout: Struct;
  readonly base: number;
}

const SHARED: Record<CommandSet, readonly Struct[]> = {
  mi: [mi.MiHeader, mi.MiRequest],
  admin: [mi.MiHeader, mi.AdminRequest],
  pcie: [mi.MiHeader, mi.PcieRequest],
  primitive: [mi.MiHeader, mi.PrimitiveRequest],
  control: [ControlRequest],
};

/** The structures of a request, from the one that all of its set share to the command's own. */
export function requestLayouts(set: CommandSet, command?: Command): Placed[] {
  const shared = SHARED[set].map((layout) => ({ layout, base: 0 }));
  if (!command?.request) return shared;
  return [
    ...shared,
    { layout: command.request, base: set === 'control' ? ControlRequest.size : 0 },
  ];
}
