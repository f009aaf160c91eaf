import { Client } from '@vssd/client';
import { whileUnavailable } from '@vssd/service';
import type { DriveDefinition } from '@vssd/spec';
import { applyDrives, readFleetFile } from '../fleet-file';
import type { ServerOptions } from './options';

/** Read before anything starts, so that a wrong file changes nothing. */
export async function wantedDrives({ fleet }: ServerOptions): Promise<DriveDefinition[]> {
  return fleet === undefined ? [] : readFleetFile(fleet);
}

/** Creates the drives of `--fleet` as any client would, and returns once they answer. */
export async function seed(
  address: string,
  { token }: ServerOptions,
  drives: DriveDefinition[],
  stopping: AbortSignal,
): Promise<void> {
  const [first] = drives;
  if (!first) return;
  const client = new Client({
    address: address.replace(/^(0\.0\.0\.0|\[::\]):/, 'localhost:'),
    token,
  });
  try {
    await whileUnavailable(stopping, async () => {
      await applyDrives(client, drives);
      await client.drive(first.name).inspect();
    });
  } finally {
    client.close();
  }
}
