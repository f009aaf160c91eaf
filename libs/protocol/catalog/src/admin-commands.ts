import * as mi from '@vssd/nvme-mi';
import { type Command, commandTable, renamed } from './command';
import { Features } from './features';
import { LogPages } from './log-pages';
import { idsOf } from './names';

const { AdminOpcode, Effects, OptionalAdmin } = mi;

export interface AdminDescriptor extends Command {
  /** Its name in the specification. */
  readonly title: string;
  /** A storage device need not offer it out of band. */
  readonly optional?: true;
  /** It is prohibited out of band. */
  readonly inBandOnly?: true;
  /** Its bit of Optional Admin Command Support (OACS), as a mask. */
  readonly supportMask?: number;
  /** It fails on auxiliary power and after a shutdown. */
  readonly needsMedia?: true;
  /** Its entry in the Commands Supported and Effects log, as a mask of `Effects`. */
  readonly effects?: number;
  /**
   * The size of its data, in the direction that its opcode gives. Default: 0.
   * `hostBytes` is the size of the host's buffer, or DLEN, for a command that has no length of its own.
   * Where the size depends on what a drive supports, the handler gives this.
   */
  readonly dataBytes?: (request: Buffer, hostBytes: number) => number;
}

/** How many bytes a Get Log Page command asks for. */
export const requestedLogBytes = (request: Buffer): number =>
  (mi.GetLogPageCommand.fields.dwordsLessOne.read(request) + 1) * 4;

const TUNNEL = {
  carriesCommand: true,
  inBandOnly: true,
  supportMask: OptionalAdmin.tunnel,
  dataBytes: (_, hostBytes) => hostBytes,
} satisfies Partial<AdminDescriptor>;

const SECURITY = {
  request: mi.SecurityCommand,
  optional: true,
  supportMask: OptionalAdmin.security,
  dataBytes: (request) => mi.SecurityCommand.fields.length.read(request),
} satisfies Partial<AdminDescriptor>;

export const AdminCommands = commandTable<AdminDescriptor>('admin')({
  getLogPage: {
    opcode: AdminOpcode.getLogPage,
    title: 'Get Log Page',
    request: mi.GetLogPageCommand,
    codes: { page: idsOf(LogPages) },
    readsOnly: true,
    dataBytes: requestedLogBytes,
  },
  identify: {
    opcode: AdminOpcode.identify,
    title: 'Identify',
    request: renamed(mi.IdentifyCommand, { controllerId: 'listedControllerId' }),
    codes: { structure: mi.IdentifyStructure },
    readsOnly: true,
    dataBytes: () => mi.IDENTIFY_BYTES,
  },
  setFeatures: {
    opcode: AdminOpcode.setFeatures,
    title: 'Set Features',
    request: mi.FeatureCommand,
    codes: { id: idsOf(Features) },
    optional: true,
  },
  getFeatures: {
    opcode: AdminOpcode.getFeatures,
    title: 'Get Features',
    request: mi.FeatureCommand,
    codes: { id: idsOf(Features), select: mi.FeatureSelect },
    readsOnly: true,
  },
  namespaceManagement: {
    opcode: AdminOpcode.namespaceManagement,
    title: 'Namespace Management',
    request: mi.NamespaceManagementCommand,
    codes: { action: mi.NamespaceAction },
    optional: true,
    supportMask: OptionalAdmin.namespaceManagement,
    needsMedia: true,
    effects: Effects.userData | Effects.namespaceInventory | Effects.subsystemScope,
    dataBytes: (request) =>
      mi.NamespaceManagementCommand.fields.action.read(request) === mi.NamespaceAction.create
        ? mi.IDENTIFY_BYTES
        : 0,
  },
  firmwareCommit: {
    opcode: AdminOpcode.firmwareCommit,
    title: 'Firmware Commit',
    request: renamed(mi.FirmwareCommitCommand, { slot: 'firmwareSlot' }),
    codes: { action: mi.CommitAction },
    optional: true,
    supportMask: OptionalAdmin.firmware,
    needsMedia: true,
    effects: Effects.controllerCapabilities | Effects.subsystemScope,
  },
  firmwareDownload: {
    opcode: AdminOpcode.firmwareDownload,
    title: 'Firmware Image Download',
    request: mi.FirmwareDownloadCommand,
    optional: true,
    supportMask: OptionalAdmin.firmware,
    needsMedia: true,
    dataBytes: (request) => (mi.FirmwareDownloadCommand.fields.dwordsLessOne.read(request) + 1) * 4,
  },
  selfTest: {
    opcode: AdminOpcode.selfTest,
    title: 'Device Self-test',
    request: mi.SelfTestCommand,
    codes: { code: mi.SelfTestCode },
    optional: true,
    supportMask: OptionalAdmin.selfTest,
    needsMedia: true,
  },
  namespaceAttachment: {
    opcode: AdminOpcode.namespaceAttachment,
    title: 'Namespace Attachment',
    request: mi.NamespaceAttachmentCommand,
    codes: { action: mi.AttachmentAction },
    optional: true,
    supportMask: OptionalAdmin.namespaceManagement,
    needsMedia: true,
    effects: Effects.namespaceInventory | Effects.subsystemScope,
    dataBytes: () => mi.IDENTIFY_BYTES,
  },
  miSend: { opcode: AdminOpcode.miSend, title: 'NVMe-MI Send', ...TUNNEL },
  miReceive: { opcode: AdminOpcode.miReceive, title: 'NVMe-MI Receive', ...TUNNEL },
  lockdown: {
    opcode: AdminOpcode.lockdown,
    title: 'Lockdown',
    request: mi.LockdownCommand,
    codes: { scope: mi.LockdownScope, interfaces: mi.LockdownInterface },
    optional: true,
    supportMask: OptionalAdmin.lockdown,
    effects: Effects.subsystemScope,
  },
  format: {
    opcode: AdminOpcode.format,
    title: 'Format NVM',
    request: mi.FormatCommand,
    codes: { erase: mi.SecureErase },
    optional: true,
    supportMask: OptionalAdmin.format,
    needsMedia: true,
    effects:
      Effects.userData |
      Effects.namespaceCapabilities |
      Effects.namespaceInventory |
      Effects.aloneInNamespace |
      Effects.namespaceScope,
  },
  securitySend: { opcode: AdminOpcode.securitySend, title: 'Security Send', ...SECURITY },
  securityReceive: { opcode: AdminOpcode.securityReceive, title: 'Security Receive', ...SECURITY },
  sanitize: {
    opcode: AdminOpcode.sanitize,
    title: 'Sanitize',
    request: mi.SanitizeCommand,
    codes: { action: mi.SanitizeAction },
    optional: true,
    needsMedia: true,
    effects: Effects.userData | Effects.alone | Effects.subsystemScope,
  },
});
