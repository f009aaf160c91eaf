import type { FeatureDescriptor } from '@vssd/catalog';
import type { FeatureSelect } from '@vssd/nvme-mi';
import type { AdminCall, Completion } from '../command';

export type Selection = Exclude<keyof typeof FeatureSelect, 'capabilities'>;

/** A descriptor from the catalogue, with its handler. */
export interface Feature extends FeatureDescriptor {
  readonly saveable?: true;
  /** A feature that cannot be saved has its default as its saved value. */
  get(call: AdminCall, selection: Selection): Completion;
  set(call: AdminCall, save: boolean): Completion;
}
