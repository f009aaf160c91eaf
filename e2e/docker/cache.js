// What the Docker tests keep between runs, in the user's cache directory.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

export const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'vssd/docker');

export const digest = (...parts) =>
  createHash('sha256').update(parts.join('\0')).digest('hex').slice(0, 12);

/** A directory that `fill` fills once. Runs side by side never see half of it. */
export async function cached(name, fill) {
  const directory = join(CACHE, name);
  if (existsSync(directory)) return directory;
  console.error(`Preparing ${directory}`);
  mkdirSync(CACHE, { recursive: true });
  const temporary = mkdtempSync(`${directory}.`);
  try {
    await fill(temporary);
    if (!existsSync(directory)) renameSync(temporary, directory);
  } finally {
    rmSync(temporary, { recursive: true, force: true });
  }
  return directory;
}
