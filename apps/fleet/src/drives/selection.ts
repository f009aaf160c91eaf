import { invalid } from '@vssd/api';
import { checkLength } from '../checks';
import type { Directory } from './directory';
import type { Drive } from './drive';

const MAX_BATCH_NAMES = 100_000;

export function hasLabels(labels: Record<string, string>): (drive: Drive) => boolean {
  const wanted = Object.entries(labels);
  return ({ row }) => wanted.every(([key, value]) => row.state.labels[key] === value);
}

/** The names that a batch call gives, or those that its labels select. With neither, none. */
export function selected(
  directory: Directory,
  { drives, labels }: { drives: string[]; labels: Record<string, string> },
): string[] {
  checkLength('drives', drives, 0, MAX_BATCH_NAMES);
  if (Object.keys(labels).length === 0) return drives;
  if (drives.length > 0) throw invalid('labels: cannot be given together with drives');
  return [...directory.after('')].filter(hasLabels(labels)).map(({ name }) => name);
}
