import { invalid } from '@vssd/api';

export { checkLength, checkRange } from '@vssd/api';

export function required<T>(field: string, value: T | undefined): T {
  if (value === undefined) throw invalid(`${field}: is required`);
  return value;
}
