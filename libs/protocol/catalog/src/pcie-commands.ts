import { PcieOpcode } from '@vssd/nvme-mi';
import { type Command, commandTable } from './command';

export interface PcieDescriptor extends Command {
  /** Its name in the specification. */
  readonly title: string;
  /** Its request carries the data. */
  readonly writes?: true;
}

// Reading a register in memory or I/O space may act on the device, so neither is `readsOnly`.
export const PcieCommands = commandTable<PcieDescriptor>('pcie')({
  configurationRead: {
    opcode: PcieOpcode.configurationRead,
    title: 'Configuration Read',
    readsOnly: true,
  },
  configurationWrite: {
    opcode: PcieOpcode.configurationWrite,
    title: 'Configuration Write',
    writes: true,
  },
  memoryRead: { opcode: PcieOpcode.memoryRead, title: 'Memory Read' },
  memoryWrite: { opcode: PcieOpcode.memoryWrite, title: 'Memory Write', writes: true },
  ioRead: { opcode: PcieOpcode.ioRead, title: 'I/O Read' },
  ioWrite: { opcode: PcieOpcode.ioWrite, title: 'I/O Write', writes: true },
});
