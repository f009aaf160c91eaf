// Every command loads this, so whatever needs yaml or zod is in ./parser, which is loaded late.
import type { DriveDefinition } from '@vssd/spec';
import { readFleetSource, type Source } from './source';

export { applyDrives } from './apply';
export { readFleetSource, readSource, type Source } from './source';

/** The drives in the text of a fleet file. A wrong file gives a one-line error. */
export async function drivesOf(source: Source): Promise<DriveDefinition[]> {
  const { parseFleet } = await import('./parser');
  return parseFleet(source);
}

/** The drives of a fleet file, or of standard input for `-`. */
export async function readFleetFile(path: string): Promise<DriveDefinition[]> {
  return drivesOf(await readFleetSource(path));
}
