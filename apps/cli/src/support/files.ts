import { randomUUID } from 'node:crypto';
import { rename, rm, stat, writeFile } from 'node:fs/promises';

export function problemWith(verb: string, file: string, error: unknown): Error {
  const cause = (error as Error).message.replace(/^\w+: ([^,]*).*/s, '$1');
  return new Error(`cannot ${verb} ${file}: ${cause}`, { cause: error });
}

/** The old contents stay in place until the new ones are completely written. */
export async function write(file: string, contents: Buffer | string): Promise<void> {
  const existing = await stat(file).catch(() => undefined);
  const draft = existing && !existing.isFile() ? file : `${file}.${randomUUID()}`;
  try {
    await writeFile(draft, contents);
    if (draft !== file) await rename(draft, file);
  } catch (error) {
    if (draft !== file) await rm(draft, { force: true });
    throw problemWith('write', file, error);
  }
}
