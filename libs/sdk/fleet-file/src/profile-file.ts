import { dirname, isAbsolute, join, resolve } from 'node:path';
import { messageOf } from '@vssd/api';
import { expandProfile, profileFileSchema, type ProfileLoader, SpecError } from '@vssd/spec';
import { parseDocument } from './document';
import { readSourceNow, type Source } from './source';

const MAX_CHAIN = 16;

function sourceAt(path: string): Source {
  try {
    return readSourceNow(path);
  } catch (error) {
    throw new SpecError([], messageOf(error));
  }
}

/** Reads the profile files that something in `directory` names. `chain` holds those being read. */
export function profilesFrom(directory: string, chain: readonly string[] = []): ProfileLoader {
  return (reference) => {
    const path = isAbsolute(reference) ? reference : join(directory, reference);
    if (chain.some((each) => resolve(each) === resolve(path)))
      throw new SpecError([], `goes in a circle: ${[...chain, path].join(', ')}`);
    if (chain.length === MAX_CHAIN)
      throw new SpecError([], `at most ${MAX_CHAIN} profile files can build on each other`);
    return parseDocument(sourceAt(path), {
      schema: profileFileSchema(),
      needs: 'a profile file needs "version: 1" and settings',
      expand: (data) => expandProfile(data, profilesFrom(dirname(path), [...chain, path])),
    });
  };
}
