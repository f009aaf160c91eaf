import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { output, ROOT } from './processes.js';

/** Copies the sources, with what is not yet committed. A build here would disturb other tests. */
export async function copyCheckout(directory) {
  const listing = ['ls-files', '-z', '--cached', '--others', '--exclude-standard'];
  for (const file of (await output('git', listing, { cwd: ROOT })).split('\0')) {
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(directory, file));
  }
}
