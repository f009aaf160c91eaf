import { z } from 'zod';
import { Name } from './names';
import { folded, parsed, type Path, SpecError } from './problems';
import { DEFAULT_PROFILE, PROFILES } from './profiles';
import { isRecord, merged, resolveHardware } from './resolve';
import { Settings } from './settings';
import type { Hardware } from './unit-spec';

// Users' profiles never reach the fleet: each is resolved into a built-in one with settings.

export const MAX_PROFILES_PER_FILE = 1000;

/** Reads a profile file. A SpecError says what is wrong with the reference to it. */
export type ProfileLoader = (path: string) => Hardware;

/** What an entry or a profile builds on. */
export const ProfileReference = z
  .union([z.enum([...PROFILES.keys()]), z.string().max(4096)], {
    error: 'must be the name of a profile, or the path of a profile file',
  })
  .default(DEFAULT_PROFILE);

export const fileHeader = {
  $schema: z.string().optional(),
  version: z.literal(1, 'must be given as "version: 1"'),
};

const definition = {
  extends: ProfileReference.describe('The profile that this one is laid over.'),
  description: z.string().max(2000).optional().describe('What kind of drive this is, for people.'),
};

/** Settings stay as they were written: they are checked once they lie over their base. */
const Definition = z.looseObject(definition);

export const ProfileSchema = z.strictObject({ ...definition, ...Settings.shape });

/** Puts a path before that of whatever problem `work` finds. */
export function under<T>(path: Path, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof SpecError ? error.under(...path) : error;
  }
}

const nameOf = (quirk: unknown): unknown => (isRecord(quirk) ? quirk.name : undefined);

/** Quirks add up. One with the same name replaces the base's, and an empty list drops them all. */
function inheritedQuirks(base: unknown, own: unknown): unknown[] {
  if (!Array.isArray(base)) return [];
  if (own === undefined) return base;
  if (!Array.isArray(own) || own.length === 0) return [];
  return base.filter((quirk) => !own.some((each) => nameOf(each) === nameOf(quirk)));
}

/** Lays settings over a profile, and checks the result. A problem's path lies within `own`. */
export function layOver(base: Hardware, own: Hardware['settings']): Hardware {
  const settings = merged(base.settings, own) as Record<string, unknown>;
  const inherited = inheritedQuirks(base.settings.quirks, own.quirks);
  if (inherited.length > 0) settings.quirks = inherited.concat(own.quirks ?? []);
  const hardware = { profile: base.profile, settings };
  try {
    resolveHardware(hardware);
    return hardware;
  } catch (error) {
    if (!(error instanceof SpecError)) throw error;
    const [, key, index, ...rest] = error.path;
    if (key !== 'quirks' || typeof index !== 'number')
      throw new SpecError(error.path.slice(1), error.problem);
    if (index >= inherited.length)
      throw new SpecError([key, index - inherited.length, ...rest], error.problem);
    const quirk = String(nameOf(inherited[index]));
    throw new SpecError([key], `the inherited quirk ${quirk} does not fit: ${error.problem}`);
  }
}

const isPath = (reference: string): boolean => /[\\/]|\.(ya?ml|json)$/i.test(reference);

/** The profiles that one file or command line can name. */
export class Profiles {
  private readonly known = new Map<string, Hardware>(
    Array.from(PROFILES.keys(), (profile) => [profile, { profile, settings: {} }]),
  );

  /** Checks all `definitions`, used or not. A problem's path starts with a profile's name. */
  constructor(
    private readonly load: ProfileLoader,
    private readonly definitions: Readonly<Record<string, unknown>> = {},
  ) {
    const names = Object.keys(definitions);
    if (names.length > MAX_PROFILES_PER_FILE)
      throw new SpecError([], `a file holds at most ${MAX_PROFILES_PER_FILE} profiles`);
    for (const name of names) under([name], () => checkName(name));
    for (const name of names) this.define(name, []);
  }

  find(reference: string): Hardware {
    const known = this.known.get(reference);
    if (known) return known;
    // The error lists the names, and suggests the closest.
    if (!isPath(reference))
      parsed(z.enum([...PROFILES.keys(), ...Object.keys(this.definitions)]), reference);
    const loaded = this.load(reference);
    this.known.set(reference, loaded);
    return loaded;
  }

  /** The hardware that a profile's definition stands for. */
  build(input: unknown): Hardware {
    const { extends: reference, description, ...settings } = parsed(Definition, input);
    return layOver(
      under(['extends'], () => this.find(reference)),
      settings,
    );
  }

  private define(name: string, waiting: readonly string[]): void {
    if (this.known.has(name)) return;
    const input = this.definitions[name];
    const base = under([name], () => parsed(Definition, input)).extends;
    const chain = [...waiting, name];
    if (chain.includes(base))
      throw new SpecError([name, 'extends'], `goes in a circle: ${[...chain, base].join(', ')}`);
    if (Object.hasOwn(this.definitions, base)) this.define(base, chain);
    this.known.set(
      name,
      under([name], () => this.build(input)),
    );
  }
}

function checkName(name: string): void {
  parsed(Name, name);
  if (isPath(name)) throw new SpecError([], 'would be taken for a file; choose another name');
  if ([...PROFILES.keys()].some((each) => folded(each) === folded(name)))
    throw new SpecError([], 'is the name of a built-in profile; choose another');
}

/** The hardware of a profile file that has been read as YAML or JSON. */
export function expandProfile(document: unknown, load: ProfileLoader): Hardware {
  const { $schema, version, ...profile } = parsed(z.looseObject(fileHeader), document);
  return new Profiles(load).build(profile);
}

export function profileFileSchema(): object {
  const schema = z.strictObject({ ...fileHeader, ...ProfileSchema.shape });
  return z.toJSONSchema(schema.meta({ title: 'vssd profile' }), { io: 'input' });
}
