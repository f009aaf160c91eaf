// `test.mjs TIER [ARGUMENT...]`: installs what a tier needs, builds, and runs its tests.
// The arguments go to Vitest. A --project among them takes the place of the tier's own.
import { parseArgs } from 'node:util';
import { buildKernel } from './guest/kernel.mjs';
import { installSystemPackages } from './system-packages.mjs';
import { PACKAGES, TIERS } from './tiers.mjs';
import { installPackages, nx, run } from './workspace.mjs';

function fail(message) {
  console.error(message);
  process.exit(2);
}

const [tier, ...args] = process.argv.slice(2);
const options = { project: { type: 'string', multiple: true } };
const chosen = parseArgs({ args, options, strict: false }).values.project;
const projects = chosen ?? TIERS[tier];
const unknown = projects.find((name) => !Object.hasOwn(PACKAGES, name));
if (unknown) fail(`There is no project ${unknown}; try ${Object.keys(PACKAGES).join(', ')}.`);
const needsGuest = projects.includes('kernel');
if (needsGuest && (process.platform !== 'linux' || process.arch !== 'x64'))
  fail("The guest runs this machine's own programs, so it needs Debian on x86-64.");

installPackages();
const isInstalled = installSystemPackages(projects.flatMap((name) => PACKAGES[name]));
if (needsGuest) {
  if (!isInstalled) process.exit(1);
  buildKernel();
}
nx('run-many', '-t', 'build', '--output-style=static');
// Whoever picks out some tests does not want to wait for the linters.
if (tier === 'test' && args.length === 0) run(process.execPath, ['tools/check.mjs']);
run('vitest', ['run', ...(chosen ? [] : projects.map((name) => `--project=${name}`)), ...args]);
