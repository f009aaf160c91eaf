import { DO_NOT_RETRY, NvmeStatus } from '@vssd/nvme-mi';
import type { UnitSpec } from '@vssd/spec';
import type { Device } from '../device';
import type { ImplementedAdminCommand } from '../implemented';
import type { Outcome } from '../outcome';

export type Path = 'in-band' | 'out-of-band';

export interface AdminCall {
  readonly device: Device;
  readonly path: Path;
  readonly controllerId: number;
  readonly nsid: number;
  /** In the layout of AdminRequest, on either path. */
  readonly request: Buffer;
  /** What the command sends: as many bytes as `dataBytes` says. */
  readonly data: Buffer;
}

/** A Buffer, or something too large to build whole. What it lacks reads as zeros. */
export interface DataSource {
  subarray(start: number, end: number): Buffer;
}

export interface Completion {
  /** Default: success. */
  readonly status?: number;
  /** Completion dword 0. */
  readonly result?: number;
  readonly data?: DataSource;
}

/** A descriptor from the catalogue, with its handler, which serves both paths. */
export interface AdminCommand extends ImplementedAdminCommand {
  /** Whether it runs during a sanitize, and after one has failed. Default: no. */
  despiteSanitize?(call: AdminCall): boolean;
  run(call: AdminCall): Outcome<Completion>;
}

export function isAdminOffered(
  command: ImplementedAdminCommand,
  spec: UnitSpec,
  path: Path,
): boolean {
  return (path === 'in-band' || !command.inBandOnly) && (command.available?.(spec) ?? true);
}

/** What a controller supports, which is all that it offers to its host. */
export function offeredAdminCommands({ implemented, spec }: Device): ImplementedAdminCommand[] {
  return implemented.admin.filter((command) => isAdminOffered(command, spec, 'in-band'));
}

export const movesData = (opcode: number): boolean => (opcode & 3) !== 0;

/** An error that the same command would meet again. */
export function failure(reason: keyof typeof NvmeStatus): Completion {
  return { status: NvmeStatus[reason] | DO_NOT_RETRY };
}
