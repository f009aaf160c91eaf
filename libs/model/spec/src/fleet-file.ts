import { z } from 'zod';
import { Labels, Name } from './names';
import {
  fileHeader,
  layOver,
  type ProfileLoader,
  ProfileReference,
  Profiles,
  ProfileSchema,
  under,
} from './own-profiles';
import { parsed, SpecError } from './problems';
import { MAX_MUX_CHANNELS, Settings } from './settings';
import { Ttl } from './ttl';
import type { Hardware } from './unit-spec';

export const MAX_DRIVES_PER_FILE = 1_000_000;
export const MAX_GATEWAY_DRIVES = 256;

const entry = {
  name: Name.describe('With a count, the drives are NAME-0, NAME-1 and so on.'),
  count: z.int().min(1).max(MAX_DRIVES_PER_FILE).optional().describe('How many drives to make.'),
  profile: ProfileReference.describe(
    'The kind of drive: a built-in profile, one under `profiles`, or a profile file.',
  ),
  labels: Labels.default({}).describe('Free text to select drives by.'),
  ttl: Ttl.optional().describe(
    'Delete the drives after this time, such as 30m, unless they are renewed.',
  ),
};

function fileOf<Profile extends z.ZodType, Entry extends z.ZodType>(
  profile: Profile,
  drive: Entry,
) {
  return z.strictObject({
    ...fileHeader,
    profiles: z.record(z.string(), profile).optional().describe('Profiles of your own, by name.'),
    drives: z.array(drive),
  });
}

/** Settings stay as they were written: they are checked once they lie over their profile. */
const Entry = z.looseObject(entry);
const FleetFile = fileOf(z.unknown(), z.unknown());

export interface DriveDefinition extends Hardware {
  readonly name: string;
  readonly labels: Record<string, string>;
  readonly ttlMs?: number;
}

/** The drives of one entry of a fleet file. */
export function expandEntry(input: unknown, profiles: Profiles): DriveDefinition[] {
  const { name, count, profile: reference, labels, ttl: ttlMs, ...own } = parsed(Entry, input);
  const base = under(['profile'], () => profiles.find(reference));
  const { profile, settings } = layOver(base, own);
  const muxChannel = settings.muxChannel as number | undefined;
  if (count === undefined) return [{ name, profile, labels, ttlMs, settings }];

  if (!Name.safeParse(`${name}-${count - 1}`).success) {
    throw new SpecError(['name'], 'is too long once its number is added');
  }
  if (muxChannel !== undefined && muxChannel + count > MAX_MUX_CHANNELS) {
    throw new SpecError(['count'], `a mux has only ${MAX_MUX_CHANNELS} channels`);
  }
  return Array.from({ length: count }, (_, index) => ({
    name: `${name}-${index}`,
    profile,
    labels,
    ttlMs,
    settings: muxChannel === undefined ? settings : { ...settings, muxChannel: muxChannel + index },
  }));
}

/** The drives of a fleet file that has been read as YAML or JSON. */
export function expandFleet(document: unknown, load: ProfileLoader): DriveDefinition[] {
  const file = parsed(FleetFile, document);
  const profiles = under(['profiles'], () => new Profiles(load, file.profiles));
  const drives = new Map<string, DriveDefinition>();
  for (const [index, input] of file.drives.entries()) {
    under(['drives', index], () => {
      for (const drive of expandEntry(input, profiles)) {
        if (drives.has(drive.name)) throw new SpecError(['name'], `${drive.name} is defined twice`);
        drives.set(drive.name, drive);
      }
      if (drives.size > MAX_DRIVES_PER_FILE) {
        throw new SpecError(['count'], `a file holds at most ${MAX_DRIVES_PER_FILE} drives`);
      }
    });
  }
  return [...drives.values()];
}

export function fleetFileSchema(): object {
  const schema = fileOf(ProfileSchema, z.strictObject({ ...entry, ...Settings.shape }));
  return z.toJSONSchema(schema.meta({ title: 'vssd fleet file' }), { io: 'input' });
}
