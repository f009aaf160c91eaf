import { dirname } from 'node:path';
import { type DriveDefinition, expandFleet } from '@vssd/spec';
import { parseDocument } from './document';
import { profilesFrom } from './profile-file';
import { FILE_SCHEMA } from './schema';
import type { Source } from './source';

export function parseFleet(source: Source): DriveDefinition[] {
  return parseDocument(source, {
    schema: FILE_SCHEMA,
    needs: 'a fleet file needs "version: 1" and a list "drives:"',
    expand: (data) => expandFleet(data, profilesFrom(dirname(source.name))),
  });
}
