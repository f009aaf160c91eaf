import type { DriveDefinition } from '@vssd/spec';
import { readFleetSource } from './source';

export { applyDrives } from './apply';

/** The drives of a fleet file, or of standard input for `-`. A wrong file gives a one-line error. */
export async function readFleetFile(path: string): Promise<DriveDefinition[]> {
  const source = await readFleetSource(path);
  // Only the commands that read settings pay for loading yaml and zod.
  const { parseFleet } = await import('./parse');
  return parseFleet(source);
}
