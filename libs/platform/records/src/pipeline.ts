import type { Input, Output } from '@vssd/api/internal';
import { EMPTY } from '@vssd/wire';
import { type Holder, notStored } from './registry';

/** An output that finishes an input and says nothing more. */
export function outputFor({
  unit,
  port,
  sequence,
}: Pick<Input, 'unit' | 'port' | 'sequence'>): Output {
  return {
    unit,
    port,
    sequence,
    transmissions: [],
    data: EMPTY,
    discardReason: '',
    resetting: false,
    failure: '',
    nextDeadlineMs: undefined,
    notes: [],
    endpoint: undefined,
  };
}

/** An output with the unit that it comes from, if that exists. */
export type Pending = readonly [Output, Holder | undefined];

/** After the commit: the output of a unit whose changes were not stored becomes a failure. */
export function confirmed(pending: readonly Pending[]): Output[] {
  return pending.map(([output, unit]) =>
    unit?.row.status === 'lost' ? { ...outputFor(output), failure: notStored().message } : output,
  );
}
