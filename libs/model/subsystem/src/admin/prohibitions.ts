import { AdminOpcode, FeatureCommand, LockdownScope, MessageKind, MiRequest } from '@vssd/nvme-mi';
import type { Device } from '../device';
import type { Path } from './command';

// What the Lockdown command has prohibited, and the check that every command passes.

const SCOPES = new Map<number, number>([
  [MessageKind.admin, LockdownScope.admin],
  [MessageKind.mi, LockdownScope.mi],
  [MessageKind.pcie, LockdownScope.pcie],
]);

export interface Prohibition {
  readonly path: Path;
  readonly scope: number;
  /** An opcode or a feature identifier. */
  readonly code: number;
}

const keyOf = ({ path, scope, code }: Prohibition): string => `${path}/${scope}/${code}`;

export function holds({ state }: Device, prohibition: Prohibition): boolean {
  return state.prohibited?.includes(keyOf(prohibition)) ?? false;
}

export function setProhibition(device: Device, prohibition: Prohibition, wanted: boolean): void {
  if (holds(device, prohibition) === wanted) return;
  const key = keyOf(prohibition);
  const { prohibited = [] } = device.state;
  const keys = wanted ? [...prohibited, key] : prohibited.filter((each) => each !== key);
  device.set(device.state, 'prohibited', keys.length > 0 ? keys : undefined);
}

/** `request` is a command of that scope. All kinds have their opcode in the same byte. */
export function isProhibited(device: Device, path: Path, scope: number, request: Buffer): boolean {
  const code = MiRequest.fields.opcode.read(request);
  if (holds(device, { path, scope, code })) return true;
  if (scope !== LockdownScope.admin || code !== AdminOpcode.setFeatures) return false;
  const feature = FeatureCommand.fields.id.read(request);
  return holds(device, { path, scope: LockdownScope.feature, code: feature });
}

/** The same for an out-of-band message of any kind. */
export function isLockedOut(device: Device, kind: number, request: Buffer): boolean {
  const scope = device.state.prohibited && SCOPES.get(kind);
  return scope !== undefined && isProhibited(device, 'out-of-band', scope, request);
}
