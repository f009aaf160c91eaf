import { ApiError } from '@vssd/api';
import type { Client } from '@vssd/client';
import type { DriveDefinition } from '@vssd/spec';

const MAX_BATCH_DRIVES = 1000;
/** Raw VPD makes a definition large, and a batch must fit one gRPC message. */
const MAX_BATCH_CHARACTERS = 1_000_000;

/** The fleet checks the drives of a backplane against each other, so they travel together. */
function groupsOf(drives: DriveDefinition[]): Iterable<DriveDefinition[]> {
  const groups = new Map<unknown, DriveDefinition[]>();
  for (const drive of drives) {
    const key = drive.settings.backplane ?? drive;
    const group = groups.get(key);
    if (group) group.push(drive);
    else groups.set(key, [drive]);
  }
  return groups.values();
}

function batchesOf(drives: DriveDefinition[]): DriveDefinition[][] {
  const batches: DriveDefinition[][] = [];
  let batch: DriveDefinition[] = [];
  let characters = Infinity;
  for (const group of groupsOf(drives)) {
    if (batch.length + group.length > MAX_BATCH_DRIVES) characters = Infinity;
    for (const [index, drive] of group.entries()) {
      // A group that overflows a batch is too large for a backplane, as the fleet will say.
      if (index === 0 ? characters > MAX_BATCH_CHARACTERS : batch.length === MAX_BATCH_DRIVES) {
        batches.push((batch = []));
        characters = 0;
      }
      batch.push(drive);
      characters += JSON.stringify(drive).length;
    }
  }
  return batches;
}

interface ApplyOptions {
  readonly allowExisting?: boolean;
  readonly validateOnly?: boolean;
  /** Called before each batch, with how many of the drives are done. */
  readonly onProgress?: (stage: 'checked' | 'created', done: number, total: number) => void;
}

/**
 * Creates the drives that the fleet lacks, once it has accepted all of them. A drive that exists
 * with the same hardware keeps its state, so this is safe to repeat.
 */
export async function applyDrives(
  client: { api: { fleet: Pick<Client['api']['fleet'], 'batchCreateDrives'> } },
  drives: DriveDefinition[],
  { allowExisting = true, validateOnly = false, onProgress }: ApplyOptions = {},
): Promise<{ created: number; existing: number }> {
  const batches = batchesOf(drives);

  async function send(options: { validateOnly: boolean }): Promise<number> {
    let [sent, existing] = [0, 0];
    for (const batch of batches) {
      onProgress?.(options.validateOnly ? 'checked' : 'created', sent, drives.length);
      const request = { drives: batch, allowExisting, ...options };
      const response = await client.api.fleet.batchCreateDrives(request).catch((error: unknown) => {
        if (options.validateOnly || sent === existing || !(error instanceof ApiError)) throw error;
        const kept = `${sent - existing} of the ${drives.length} drives were created before that, and remain`;
        throw new ApiError(error.code, `${error.message}; ${kept}`);
      });
      sent += batch.length;
      existing += response.existingCount;
    }
    return existing;
  }

  // One batch is all or nothing by itself.
  if (batches.length > 1 && !validateOnly) await send({ validateOnly: true });
  const existing = await send({ validateOnly });
  return { created: drives.length - existing, existing };
}
