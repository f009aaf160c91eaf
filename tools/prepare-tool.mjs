// Set-up for the benchmarks and the chaos runs. It prints to standard error alone.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

/** Installs the npm packages and these Debian packages, and builds. */
export function prepareTool(packages) {
  execFileSync(process.execPath, [fileURLToPath(import.meta.url), ...packages], {
    stdio: ['ignore', 2, 2],
  });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const { installSystemPackages } = await import('./system-packages.mjs');
  const { installPackages, run } = await import('./workspace.mjs');
  installPackages();
  installSystemPackages(process.argv.slice(2));
  for (const args of [
    ['tools/generate.mjs'],
    ['tools/bundle.mjs', 'cli'],
    ['tools/bundle.mjs', 'bench'],
  ]) {
    run(process.execPath, args);
  }
}
