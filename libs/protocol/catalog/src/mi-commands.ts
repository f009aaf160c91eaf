import * as mi from '@vssd/nvme-mi';
import { type Command, commandTable } from './command';

export interface MiDescriptor extends Command {
  /** Its name in the specification. */
  readonly title: string;
  readonly optional?: true;
  /** The Admin command that carries it in band. Without one, it is prohibited there. */
  readonly inBand?: 'send' | 'receive';
  /** It is optional in band, though mandatory out of band. */
  readonly optionalInBand?: true;
  /** Its data may go through the Management Endpoint Buffer. */
  readonly buffered?: true;
  /** How much request data it takes; 'inline' is any amount, never from the buffer. Default: none. */
  readonly takesData?: (request: Buffer) => number | 'inline' | undefined;
}

export const MiCommands = commandTable<MiDescriptor>('mi')({
  readDataStructure: {
    opcode: mi.MiOpcode.readDataStructure,
    title: 'Read NVMe-MI Data Structure',
    request: mi.DataStructureRequest,
    codes: { type: mi.DataStructure },
    readsOnly: true,
    inBand: 'receive',
    optionalInBand: true,
    buffered: true,
  },
  subsystemHealthPoll: {
    opcode: mi.MiOpcode.subsystemHealthPoll,
    title: 'NVM Subsystem Health Status Poll',
    request: mi.SubsystemPollRequest,
    readsOnly: true,
    inBand: 'receive',
  },
  controllerHealthPoll: {
    opcode: mi.MiOpcode.controllerHealthPoll,
    title: 'Controller Health Status Poll',
    request: mi.ControllerPollRequest,
    readsOnly: true,
    inBand: 'receive',
    buffered: true,
  },
  configurationSet: {
    opcode: mi.MiOpcode.configurationSet,
    title: 'Configuration Set',
    request: mi.ConfigurationRequest,
    codes: { id: mi.ConfigurationId },
    inBand: 'send',
    optionalInBand: true,
    buffered: true,
    takesData: (request) =>
      mi.ConfigurationRequest.fields.id.read(request) === mi.ConfigurationId.events
        ? 'inline'
        : undefined,
  },
  configurationGet: {
    opcode: mi.MiOpcode.configurationGet,
    title: 'Configuration Get',
    request: mi.ConfigurationRequest,
    codes: { id: mi.ConfigurationId },
    readsOnly: true,
    inBand: 'receive',
    optionalInBand: true,
  },
  vpdRead: {
    opcode: mi.MiOpcode.vpdRead,
    title: 'VPD Read',
    request: mi.VpdRequest,
    readsOnly: true,
    inBand: 'receive',
    buffered: true,
  },
  vpdWrite: {
    opcode: mi.MiOpcode.vpdWrite,
    title: 'VPD Write',
    request: mi.VpdRequest,
    optional: true,
    inBand: 'send',
    buffered: true,
    takesData: (request) => mi.VpdRequest.fields.length.read(request),
  },
  reset: {
    opcode: mi.MiOpcode.reset,
    title: 'Reset',
    request: mi.ResetRequest,
    codes: { type: mi.ResetType },
    optional: true,
    inBand: 'send',
  },
  sesReceive: {
    opcode: mi.MiOpcode.sesReceive,
    title: 'SES Receive',
    request: mi.SesRequest,
    codes: { page: mi.SesPage },
    inBand: 'receive',
    buffered: true,
  },
  sesSend: {
    opcode: mi.MiOpcode.sesSend,
    title: 'SES Send',
    request: mi.SesRequest,
    inBand: 'send',
    buffered: true,
    takesData: (request) => mi.SesRequest.fields.length.read(request),
  },
  bufferRead: {
    opcode: mi.MiOpcode.bufferRead,
    title: 'Management Endpoint Buffer Read',
    request: mi.BufferRequest,
    readsOnly: true,
    optional: true,
  },
  bufferWrite: {
    opcode: mi.MiOpcode.bufferWrite,
    title: 'Management Endpoint Buffer Write',
    request: mi.BufferRequest,
    optional: true,
    takesData: (request) => mi.BufferRequest.fields.length.read(request),
  },
  shutdown: {
    opcode: mi.MiOpcode.shutdown,
    title: 'Shutdown',
    request: mi.ShutdownRequest,
    codes: { type: mi.ShutdownType },
    optional: true,
    inBand: 'send',
  },
});
