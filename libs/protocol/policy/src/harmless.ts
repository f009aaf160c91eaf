import type { Command, CommandSet } from '@vssd/dissect';
import { ControlCommand } from '@vssd/mctp';
import { AdminOpcode, MiOpcode, PcieOpcode, Primitive } from '@vssd/nvme-mi';

const GET_VENDOR_MESSAGE_SUPPORT = 0x06;

/** The commands that change nothing, unless one of their fields asks for it. */
const HARMLESS: Record<CommandSet, readonly number[]> = {
  control: [
    ControlCommand.getEndpointId,
    ControlCommand.getEndpointUuid,
    ControlCommand.getVersionSupport,
    ControlCommand.getMessageTypeSupport,
    GET_VENDOR_MESSAGE_SUPPORT,
    ControlCommand.resolveEndpointId,
    ControlCommand.getRoutingTableEntries,
    ControlCommand.queryHop,
  ],
  primitive: [Primitive.getState],
  mi: [
    MiOpcode.readDataStructure,
    MiOpcode.subsystemHealthPoll,
    MiOpcode.controllerHealthPoll,
    MiOpcode.configurationGet,
    MiOpcode.vpdRead,
    MiOpcode.bufferRead,
  ],
  admin: [AdminOpcode.identify, AdminOpcode.getLogPage, AdminOpcode.getFeatures],
  // Reading a register in memory or I/O space may act on the device.
  pcie: [PcieOpcode.configurationRead],
};

export const isHarmless = ({ set, opcode }: Pick<Command, 'set' | 'opcode'>): boolean =>
  HARMLESS[set].includes(opcode);
