import type { AdminDescriptor, MiDescriptor } from '@vssd/catalog';
import type { PortSpec, UnitSpec } from '@vssd/spec';

export interface ImplementedMiCommand extends MiDescriptor {
  /** Whether this drive has it. `port` is undefined in band. Default: always. */
  available?(spec: UnitSpec, port: PortSpec | undefined): boolean;
}

export interface ImplementedAdminCommand extends AdminDescriptor {
  /** Whether this drive has it. Default: always. */
  available?(spec: UnitSpec): boolean;
}

/**
 * The rows of the command tables, less their handlers. A handler that lists commands gets them from
 * the device, since it cannot import the table that imports it.
 */
export interface ImplementedCommands {
  readonly mi: readonly ImplementedMiCommand[];
  readonly admin: readonly ImplementedAdminCommand[];
}
