import { type Drive as DriveMessage, exhausted, invalid } from '@vssd/api';
import {
  DEFAULT_PROFILE,
  type DriveSpec,
  Labels,
  Name,
  parsed,
  SpecError,
  specOf,
} from '@vssd/spec';
import { checked } from '../checks';
import type { PhysicalState } from '../hardware/physical';
import type { Directory } from './directory';
import type { Life } from './drive';

const MAX_DRIVES_PER_BACKPLANE = 64;
const MAX_SETTINGS_BYTES = 512 * 1024;
const MAX_SETTINGS_DEPTH = 16;

/** A drive that a request asks for, once it has been checked. */
export interface Wanted {
  readonly name: string;
  readonly labels: Record<string, string>;
  readonly life?: Life;
  readonly hardware: string;
  readonly spec: DriveSpec;
  readonly physical?: PhysicalState;
}

/** With sorted keys, equal settings have equal text. */
function sorted(value: unknown, depth = 0): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (depth > MAX_SETTINGS_DEPTH)
    throw new SpecError(['settings'], `are nested more than ${MAX_SETTINGS_DEPTH} deep`);
  if (Array.isArray(value)) return value.map((item) => sorted(item, depth + 1));
  const entries = Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
  return Object.fromEntries(entries.map(([key, item]) => [key, sorted(item, depth + 1)]));
}

export function wantedOf(drive: DriveMessage, field: string): Wanted {
  const name = checked(`${field}.name`, () => parsed(Name, drive.name));
  const labels = checked(`${field}.labels`, () => parsed(Labels, drive.labels));
  return checked(field, () => {
    const hardware = JSON.stringify({
      profile: drive.profile || DEFAULT_PROFILE,
      settings: sorted(drive.settings ?? {}),
    });
    if (hardware.length > MAX_SETTINGS_BYTES)
      throw new SpecError(['settings'], `take more than ${MAX_SETTINGS_BYTES} bytes as JSON`);
    return { name, labels, hardware, spec: specOf(hardware) };
  });
}

/** Checks that new drives fit on their backplanes, beside each other and those that are there. */
export function checkBackplanes(directory: Directory, wanted: readonly Wanted[]): void {
  const planned = new Map<string, Pick<Wanted, 'name' | 'spec'>[]>();
  for (const drive of wanted) {
    const { backplane, clock } = drive.spec.settings;
    if (backplane === undefined) continue;
    const drives = planned.get(backplane) ?? [...directory.onBackplane(backplane)];
    const other = drives.find(({ spec }) => spec.settings.clock !== clock);
    if (other) {
      throw invalid(
        `settings.clock: ${drive.name} and ${other.name} share the backplane ${backplane}, so they need the same clock`,
      );
    }
    if (drives.push(drive) > MAX_DRIVES_PER_BACKPLANE) {
      throw exhausted(
        `the backplane ${backplane} would have more than ${MAX_DRIVES_PER_BACKPLANE} drives`,
      );
    }
    planned.set(backplane, drives);
  }
}
