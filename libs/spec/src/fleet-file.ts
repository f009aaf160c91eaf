import { z } from 'zod';
import { Labels, Name } from './names';
import { parsed, SpecError } from './problems';
import { DEFAULT_PROFILE, PROFILES } from './profiles';
import { resolveHardware } from './resolve';
import { MAX_MUX_CHANNELS, Settings } from './settings';
import type { Hardware } from './unit-spec';

export const MAX_DRIVES_PER_FILE = 1_000_000;

const entry = {
  name: Name.describe('With a count, the drives are NAME-0, NAME-1 and so on.'),
  count: z.int().min(1).max(MAX_DRIVES_PER_FILE).optional().describe('How many drives to make.'),
  profile: z
    .enum([...PROFILES.keys()])
    .default(DEFAULT_PROFILE)
    .describe('The kind of drive. The other settings are laid over it.'),
  labels: Labels.default({}).describe('Free text to select drives by.'),
};

function fileOf<Entry extends z.ZodType>(drive: Entry) {
  return z.strictObject({
    $schema: z.string().optional(),
    version: z.literal(1, 'must be given as "version: 1"'),
    drives: z.array(drive),
  });
}

/** Settings stay as they were written: they are checked once they lie over their profile. */
const Entry = z.looseObject(entry);
const FleetFile = fileOf(z.unknown());

export interface DriveDefinition extends Hardware {
  readonly name: string;
  readonly labels: Record<string, string>;
}

/** The drives of one entry of a fleet file. */
export function expandEntry(input: unknown): DriveDefinition[] {
  const { name, count, profile, labels, ...settings } = parsed(Entry, input);
  let muxChannel: number | undefined;
  try {
    ({ muxChannel } = resolveHardware({ profile, settings }).settings);
  } catch (error) {
    if (!(error instanceof SpecError) || error.path[0] !== 'settings') throw error;
    throw new SpecError(error.path.slice(1), error.problem);
  }
  if (count === undefined) return [{ name, profile, labels, settings }];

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
    settings: muxChannel === undefined ? settings : { ...settings, muxChannel: muxChannel + index },
  }));
}

/** The drives of a fleet file that has been read as YAML or JSON. */
export function expandFleet(document: unknown): DriveDefinition[] {
  const drives = new Map<string, DriveDefinition>();
  for (const [index, input] of parsed(FleetFile, document).drives.entries()) {
    try {
      for (const drive of expandEntry(input)) {
        if (drives.has(drive.name)) throw new SpecError(['name'], `${drive.name} is defined twice`);
        drives.set(drive.name, drive);
      }
      if (drives.size > MAX_DRIVES_PER_FILE) {
        throw new SpecError(['count'], `a file holds at most ${MAX_DRIVES_PER_FILE} drives`);
      }
    } catch (error) {
      throw error instanceof SpecError ? error.under('drives', index) : error;
    }
  }
  return [...drives.values()];
}

export function fleetFileSchema(): object {
  const schema = fileOf(z.strictObject({ ...entry, ...Settings.shape }));
  return z.toJSONSchema(schema.meta({ title: 'vssd fleet file' }), { io: 'input' });
}
