// Unpacks Debian packages into a directory, from the machine's own apt sources. Nothing is installed.
import { mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { output } from '../support/processes.js';

const EXTRACT = `for file in *.deb; do
  dpkg-deb --fsys-tarfile "$file" | tar -x --keep-directory-symlink -C "$0" \
    --exclude=./usr/share/{doc,info,locale,man}
done`;

async function unpack(root, aptArguments) {
  const downloads = mkdtempSync(join(tmpdir(), 'vssd-debs-'));
  const apt = (...args) => output('apt-get', ['-qq', ...args], { cwd: downloads });
  try {
    const args = aptArguments(downloads);
    // The package lists may be missing, or name versions that are gone.
    await apt(...args).catch(() => apt('update').then(() => apt(...args)));
    for (const name of ['bin', 'sbin', 'lib', 'lib64']) {
      mkdirSync(join(root, 'usr', name), { recursive: true });
      if (!readdirSync(root).includes(name)) symlinkSync(`usr/${name}`, join(root, name));
    }
    await output('bash', ['-e', '-o', 'pipefail', '-c', EXTRACT, root], { cwd: downloads });
  } finally {
    rmSync(downloads, { recursive: true, force: true });
  }
}

/** These packages alone. */
export const unpackPackages = (root, packages) => unpack(root, () => ['download', ...packages]);

/** These packages and all that they depend on: enough for a root file system. */
export const unpackSystem = (root, packages) =>
  unpack(root, (downloads) => [
    ...['-o', 'Dir::State::status=/dev/null', '-o', `Dir::Cache=${downloads}`],
    ...['-o', `Dir::Cache::archives=${downloads}`, '-o', 'Debug::NoLocking=true'],
    ...['install', '-y', '--download-only', '--no-install-recommends', ...packages],
  ]);
