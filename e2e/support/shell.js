import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PATH, ROOT, run, VSSD } from './processes.js';

/** A function that runs bash as a user's in the checkout would be, but writes only to `directory`. */
export function shellWith(directory, address) {
  const bin = join(directory, '.bin');
  mkdirSync(bin);
  const program = (name, line) =>
    writeFileSync(join(bin, name), `#!/bin/sh\n${line}\n`, { mode: 0o755 });
  program('vssd', `exec '${process.execPath}' '${VSSD}' "$@"`);
  // Outside the checkout the real npx would look for a package of that name in a registry.
  program('npx', 'exec "$@"');
  for (const name of ['examples', 'libs', 'proto'])
    symlinkSync(join(ROOT, name), join(directory, name));
  const env = { PATH: `${bin}:${PATH}`, VSSD_ADDRESS: address };
  return async (script) => {
    const { code, stdout, stderr } = await run('bash', ['-e', '-c', script], {
      cwd: directory,
      env,
    });
    return { code, stdout: Buffer.from(stdout, 'latin1').toString(), stderr };
  };
}
