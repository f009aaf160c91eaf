import { invalid } from '@vssd/api';
import { type DriveDefinition, expandEntry, Profiles, SpecError } from '@vssd/spec';
import { profilesFrom } from './profile-file';
import { scalarValue } from './scalars';
import { ENTRY_SCHEMA, misplacedKey, ofType, valueSchema } from './schema';
import { parseTree, TextError } from './syntax';
import { Values } from './values';

type Data = Record<string, unknown>;

/** What `vssd create` takes from its argument and from options of their own. */
export interface EntryOptions {
  readonly name: string;
  readonly count?: number;
  readonly profile?: string;
  readonly ttl?: string;
  readonly labels: Record<string, string>;
}

/** Text is taken whole. Anything else may also be a YAML list or mapping. */
function valueAt(path: string[], text: string): unknown {
  let schema = ENTRY_SCHEMA;
  for (const [index, key] of path.entries()) {
    const inner = valueSchema(schema, key);
    if (!inner)
      throw new SpecError(path.slice(0, index + 1), misplacedKey(schema, key, ENTRY_SCHEMA));
    schema = inner;
  }
  if (ofType(schema, 'string')) return scalarValue(text, schema, path);
  try {
    const tree = parseTree(text);
    return new Values(tree).read(tree.root, schema, path);
  } catch (error) {
    throw error instanceof TextError ? new SpecError(path, error.message) : error;
  }
}

function assign(settings: Data, path: string[], value: unknown): void {
  let parent = settings;
  for (const [index, key] of path.entries()) {
    const last = index === path.length - 1;
    if (!Object.hasOwn(parent, key)) parent[key] = last ? value : {};
    else if (last || typeof parent[key] !== 'object') throw new SpecError(path, 'is given twice');
    parent = parent[key] as Data;
  }
}

/** The drives that a command line describes. Its settings are read as those of a file are. */
export function drivesOfOptions(
  options: EntryOptions,
  assignments: readonly [string, string][],
): DriveDefinition[] {
  try {
    const settings: Data = {};
    for (const [key, text] of assignments) {
      const path = key.split('.');
      if (Object.hasOwn(options, path[0] ?? '')) {
        throw new SpecError(path, 'is not a setting; "vssd create --help" shows how to give it');
      }
      assign(settings, path, valueAt(path, text));
    }
    const profile =
      options.profile === undefined ? undefined : valueAt(['profile'], options.profile);
    return expandEntry({ ...settings, ...options, profile }, new Profiles(profilesFrom('.')));
  } catch (error) {
    throw error instanceof SpecError ? invalid(error.message) : error;
  }
}
