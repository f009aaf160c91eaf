import type { Field } from '@vssd/wire';
import { type Answer, invalid, SUCCESS } from '../outcome';
import type { MiCall } from './command';

interface RangeFields {
  readonly offset: Field<number>;
  readonly length: Field<number>;
}

/** Runs a command on the range that it names within `size` bytes, if that is there and not empty. */
export function withinRange(
  { request }: MiCall,
  fields: RangeFields,
  limits: { readonly size: number; readonly longest?: number },
  run: (start: number, end: number) => Answer,
): Answer {
  const offset = fields.offset.read(request);
  const length = fields.length.read(request);
  if (length === 0) return SUCCESS;
  if (offset >= limits.size) return invalid(fields.offset);
  if (offset + length > limits.size || length > (limits.longest ?? length)) {
    return invalid(fields.length);
  }
  return run(offset, offset + length);
}
