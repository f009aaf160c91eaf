import { readdirSync, readFileSync } from 'node:fs';
import { extname } from 'node:path';

/** The build puts the page beside the bundle that holds this code. */
const DIRECTORY = new URL('dashboard/', import.meta.url);

const TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
};

/** The dashboard's files by their paths, so that no request ever names a file on disk. */
export function readPage(): ReadonlyMap<string, { type: string; bytes: Buffer }> {
  return new Map(
    readdirSync(DIRECTORY).map((name) => [
      name === 'index.html' ? '/' : `/${name}`,
      {
        type: TYPES[extname(name)] ?? 'text/plain; charset=utf-8',
        bytes: readFileSync(new URL(name, DIRECTORY)),
      },
    ]),
  );
}
