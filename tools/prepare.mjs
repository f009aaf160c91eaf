// Builds one project for `npm pack`, and for an install from a git URL.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './workspace.mjs';

// The first `npx vssd` in a checkout runs this too, and must not rebuild under a running fleet.
if (process.env.npm_command === 'exec' && existsSync(join(ROOT, 'apps/cli/dist'))) process.exit();

// The settings of the npm that runs this must not steer the one that installs the build tools.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_config_(global|location|prefix|dry_run|workspaces?)$/.test(name),
  ),
);

// Standard output belongs to npm: scripts read the archive's name from it.
const node = (...args) =>
  execFileSync(process.execPath, args, { cwd: ROOT, env, stdio: ['ignore', 2, 2] });

if (!existsSync(join(ROOT, 'node_modules/esbuild'))) {
  node('--eval', 'import("./tools/workspace.mjs").then((tools) => tools.installPackages())');
}
node('tools/generate.mjs');
node('tools/bundle.mjs', process.argv[2]);
