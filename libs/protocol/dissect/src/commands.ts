import * as mctp from '@vssd/mctp';
import * as mi from '@vssd/nvme-mi';
import { struct, type Struct } from '@vssd/wire';

/** The kinds of request, each with opcodes of its own. */
export type CommandSet = 'mi' | 'admin' | 'pcie' | 'primitive' | 'control';

/** A command as traces and fault rules name it. */
export interface Command {
  /** Such as `get-log-page`. No two sets share a name. */
  readonly name: string;
  readonly set: CommandSet;
  readonly opcode: number;
  /** The structure of its own request fields. That of a control command follows the header. */
  readonly request?: Struct;
}

export const kebab = (name: string): string =>
  name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

function commandsOf<Name extends string>(
  set: CommandSet,
  opcodes: Readonly<Record<Name, number>>,
  requests: Partial<Record<NoInfer<Name>, Struct>>,
): Command[] {
  return (Object.keys(opcodes) as Name[]).map((name) => ({
    name: kebab(name),
    set,
    opcode: opcodes[name],
    request: requests[name],
  }));
}

/** A fault rule names a field without its structure, so no two of one request may share a name. */
function renamed({ name, size, fields }: Struct, names: Readonly<Record<string, string>>): Struct {
  const entries = Object.entries(fields).map(([key, field]) => [names[key] ?? key, field] as const);
  return struct(name, size, Object.fromEntries(entries));
}

export const COMMANDS: readonly Command[] = [
  ...commandsOf('mi', mi.MiOpcode, {
    readDataStructure: mi.DataStructureRequest,
    subsystemHealthPoll: mi.SubsystemPollRequest,
    controllerHealthPoll: mi.ControllerPollRequest,
    configurationSet: mi.ConfigurationRequest,
    configurationGet: mi.ConfigurationRequest,
    vpdRead: mi.VpdRequest,
    vpdWrite: mi.VpdRequest,
    reset: mi.ResetRequest,
    sesReceive: mi.SesRequest,
    sesSend: mi.SesRequest,
    bufferRead: mi.BufferRequest,
    bufferWrite: mi.BufferRequest,
    shutdown: mi.ShutdownRequest,
  }),
  ...commandsOf('admin', mi.AdminOpcode, {
    getLogPage: mi.GetLogPageCommand,
    identify: renamed(mi.IdentifyCommand, { controllerId: 'listedControllerId' }),
    setFeatures: mi.FeatureCommand,
    getFeatures: mi.FeatureCommand,
    namespaceManagement: mi.NamespaceManagementCommand,
    firmwareCommit: renamed(mi.FirmwareCommitCommand, { slot: 'firmwareSlot' }),
    firmwareDownload: mi.FirmwareDownloadCommand,
    selfTest: mi.SelfTestCommand,
    namespaceAttachment: mi.NamespaceAttachmentCommand,
    lockdown: mi.LockdownCommand,
    format: mi.FormatCommand,
    securitySend: mi.SecurityCommand,
    securityReceive: mi.SecurityCommand,
    sanitize: mi.SanitizeCommand,
  }),
  ...commandsOf('pcie', mi.PcieOpcode, {}),
  ...commandsOf('primitive', mi.Primitive, {
    getState: mi.GetStateParameter,
    replay: mi.ReplayParameter,
  }),
  ...commandsOf('control', mctp.ControlCommand, {
    setEndpointId: mctp.SetEidRequest,
    getVersionSupport: renamed(mctp.VersionRequest, { messageType: 'askedType' }),
    resolveEndpointId: mctp.ResolveRequest,
    allocateEndpointIds: mctp.AllocateRequest,
    getRoutingTableEntries: mctp.RoutingTableRequest,
    queryHop: renamed(mctp.QueryHopRequest, { messageType: 'askedType' }),
  }),
];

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
  control: [mctp.ControlRequest],
};

/** The structures of a request, from the one that all of its set share to the command's own. */
export function requestLayouts(set: CommandSet, command?: Command): Placed[] {
  const shared = SHARED[set].map((layout) => ({ layout, base: 0 }));
  if (!command?.request) return shared;
  return [
    ...shared,
    { layout: command.request, base: set === 'control' ? mctp.ControlRequest.size : 0 },
  ];
}
