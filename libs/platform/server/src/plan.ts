import { drivesOf, readFleetSource } from '@vssd/fleet-file';
import type { ServiceName } from '@vssd/process';
import type { DriveDefinition } from '@vssd/spec';
import { type Access, accessOf } from './access';
import type { ServeOptions } from './options';

/** The file of `--fleet`. Without that option it has no text and no drives. */
export interface FleetFile {
  readonly text?: string;
  readonly drives: DriveDefinition[];
}

export const FleetFile = Symbol('FleetFile');

/** What a process is to do, once all of it has been read and checked. */
export interface Plan {
  readonly listen: string;
  readonly options: ServeOptions;
  readonly access: Access;
  readonly fleetFile: FleetFile;
}

async function fleetFileAt(path: string | undefined): Promise<FleetFile> {
  if (path === undefined) return { drives: [] };
  const source = await readFleetSource(path);
  return { text: source.text, drives: await drivesOf(source) };
}

/** Reads the files that the options name before anything starts, so that a wrong one changes nothing. */
export async function planOf(
  service: ServiceName,
  listen: string,
  options: ServeOptions,
): Promise<Plan> {
  const access = await accessOf(service, listen, options);
  return { listen, options, access, fleetFile: await fleetFileAt(options.fleet) };
}
