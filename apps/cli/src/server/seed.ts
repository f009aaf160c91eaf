import { BatchCreateDrivesRequest } from '@vssd/api';
import { type Launched, whileUnavailable } from '@vssd/grpc';
import type { DriveDefinition } from '@vssd/spec';
import { DEFAULT_TENANT } from '@vssd/tenancy';
import { applyDrives } from '../fleet-file';
import { readFleetSource } from '../fleet-file/source';
import type { ServerOptions } from './options';

export interface Seed {
  /** Of the fleet file. */
  readonly text?: string;
  readonly drives: DriveDefinition[];
}

/** Read before anything starts, so that a wrong file changes nothing. */
export async function seedOf({ fleet }: ServerOptions): Promise<Seed> {
  if (fleet === undefined) return { drives: [] };
  const source = await readFleetSource(fleet);
  const { parseFleet } = await import('../fleet-file/parse');
  return { text: source.text, drives: parseFleet(source) };
}

/** Creates the drives of `--fleet` for the tenant `default`, and returns once they answer. */
export async function sow(app: Launched, { drives }: Seed, stopping: AbortSignal): Promise<void> {
  const [first] = drives;
  if (!first) return;
  const { Fleet } = await import('@vssd/fleet-service');
  const api = app.get(Fleet).apiOf(DEFAULT_TENANT);
  const fleet = {
    batchCreateDrives: (request: object) =>
      api.fleet.batchCreateDrives(BatchCreateDrivesRequest.fromPartial(request)),
  };
  await whileUnavailable(stopping, async () => {
    await applyDrives({ api: { fleet } }, drives);
    await api.device.inspectDrive({ drive: first.name });
  });
}
