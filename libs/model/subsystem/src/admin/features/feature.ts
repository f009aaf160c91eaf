import type { FeatureSelect } from '@vssd/nvme-mi';
import type { AdminCall, Completion } from '../command';

export type Selection = Exclude<keyof typeof FeatureSelect, 'capabilities'>;

/** One row of the table of features. */
export interface Feature {
  readonly id: number;
  /** The size of its data structure. Default: it has none. */
  readonly bytes?: number;
  readonly saveable?: true;
  readonly perNamespace?: true;
  /** A management controller may get it, but not set it. */
  readonly hostSetsOnly?: true;
  /** A feature that cannot be saved has its default as its saved value. */
  get(call: AdminCall, selection: Selection): Completion;
  set(call: AdminCall, save: boolean): Completion;
}
