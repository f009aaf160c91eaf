import type { Input, Output } from '@vssd/api/internal';
import { EMPTY } from '@vssd/wire';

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
