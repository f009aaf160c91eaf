import { COMMANDS, type CommandSet, commandWith } from '@vssd/catalog';

/** The permissions that are not the name of a command. */
export const Permission = {
  clearFlags: 'clear-flags',
  useBuffer: 'use-buffer',
  otherLogs: 'other-logs',
  otherFeatures: 'other-features',
  i2cWrite: 'i2c-write',
  malformed: 'malformed',
  everything: 'everything',
} as const;

/** A command without a name, a kind of NVMe-MI message (NMIMT), or an MCTP message type. */
export const NUMBERED_PERMISSION = /^(mi|admin|pcie|primitive|control|kind|type)-0x([0-9a-f]{2})$/;

export const numbered = (prefix: CommandSet | 'kind' | 'type', code: number): string =>
  `${prefix}-0x${code.toString(16).padStart(2, '0')}`;

export const permissionFor = (set: CommandSet, opcode: number): string =>
  commandWith(set, opcode)?.name ?? numbered(set, opcode);

export const NAMED_PERMISSIONS: readonly string[] = [
  ...Object.values(Permission),
  ...COMMANDS.filter(({ readsOnly, carriesCommand }) => !readsOnly && !carriesCommand).map(
    ({ name }) => name,
  ),
];

/** `admin-0x84` is another way to write `sanitize`. */
export function canonicalPermission(permission: string): string {
  const [, set, code = ''] = NUMBERED_PERMISSION.exec(permission) ?? [];
  return commandWith(set as CommandSet, parseInt(code, 16))?.name ?? permission;
}

/** Those of the needed permissions that a drive's `allow` list lacks. Empty: the request passes. */
export function lacking(allow: readonly string[], needed: readonly string[]): string[] {
  if (allow.includes(Permission.everything)) return [];
  return [...new Set(needed)].filter((permission) => !allow.includes(permission));
}
