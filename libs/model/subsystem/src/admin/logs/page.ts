import type { LogPageDescriptor } from '@vssd/catalog';
import type { UnitSpec } from '@vssd/spec';
import type { AdminCall, DataSource } from '../command';

/** A descriptor from the catalogue, with its handler. A captured vendor page has only an id. */
export interface Page extends Pick<LogPageDescriptor, 'id' | 'despiteSanitize' | 'unitBytes'> {
  /** The handler gives the size if the descriptor does not. */
  readonly bytes: number | ((spec: UnitSpec) => number);
  /** Whether this drive has it. Default: always. */
  available?(spec: UnitSpec): boolean;
  /** Undefined if a field of the command does not suit the page. */
  read(call: AdminCall): DataSource | undefined;
  /** The host has read it without Retain Asynchronous Event. */
  release?(call: AdminCall): void;
}
