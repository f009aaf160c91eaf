import type { UnitSpec } from '@vssd/spec';
import type { AdminCall, DataSource } from '../command';

/** One row of the table of log pages. */
export interface Page {
  readonly id: number;
  /** It can be read during a sanitize, and after one has failed. */
  readonly despiteSanitize?: true;
  /** Offset and length must be multiples of this. Default: a dword. */
  readonly unitBytes?: number;
  /** Whether this drive has it. Default: always. */
  available?(spec: UnitSpec): boolean;
  bytes(spec: UnitSpec): number;
  /** Undefined if a field of the command does not suit the page. */
  read(call: AdminCall): DataSource | undefined;
  /** The host has read it without Retain Asynchronous Event. */
  release?(call: AdminCall): void;
}
