import { readFile } from 'node:fs/promises';
import { dirname, posix, relative, resolve, sep } from 'node:path';
import type { DriveOptions } from '@vssd/client';

const DIRECTORY = '/etc/vssd/fleet';

export interface FleetDriveOptions extends DriveOptions {
  /** Makes this many: NAME-0, NAME-1 and so on. */
  readonly count?: number;
}

export interface ContainerFile {
  readonly target: string;
  readonly content: string;
}

/** A fleet file that holds these drives. */
export function fleetOf(drives: ReadonlyMap<string, FleetDriveOptions>): ContainerFile {
  const entries = [...drives].map(([name, { settings, ...rest }]) => ({
    ...settings,
    ...rest,
    name,
  }));
  const content = JSON.stringify({ version: 1, drives: entries }, undefined, 2);
  return { target: `${DIRECTORY}/drives.json`, content };
}

/** A fleet file and then its profile files, each placed where the others' paths lead. */
export function readFleet(file: string, profiles: readonly string[]): Promise<ContainerFile[]> {
  const directory = dirname(file);
  const paths = [file, ...profiles.map((profile) => resolve(directory, profile))];
  return Promise.all(
    paths.map(async (path) => ({
      target: posix.join(DIRECTORY, ...relative(directory, path).split(sep)),
      content: await readFile(path, 'utf8'),
    })),
  );
}
