// Set-up for the benchmarks and the chaos runs. It prints to standard error alone.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export function prepareTool() {
  execFileSync(process.execPath, [fileURLToPath(import.meta.url)], { stdio: ['ignore', 2, 2] });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const { installSystemPackages } = await import('./system-packages.mjs');
  const { installPackages, run } = await import('./workspace.mjs');
  installPackages();
  installSystemPackages();
  for (const args of [
    ['tools/generate.mjs'],
    ['tools/bundle.mjs', 'cli'],
    ['tools/bundle.mjs', 'bench'],
  ]) {
    run(process.execPath, args);
  }
}
