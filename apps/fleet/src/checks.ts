import { invalid } from '@vssd/api';

export function checkRange(
  field: string,
  value: number | undefined,
  low: number,
  high: number,
): void {
  if (value !== undefined && !(value >= low && value <= high))
    throw invalid(`${field}: must be ${low} to ${high}, not ${value}`);
}

export function required<T>(field: string, value: T | undefined): T {
  if (value === undefined) throw invalid(`${field}: is required`);
  return value;
}
