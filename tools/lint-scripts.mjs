// `lint-scripts.mjs [FOLDER]`: runs ruff and mypy on Python, and ShellCheck on shell scripts.
// It installs the linters that are missing, where it can.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { extname, join } from 'node:path';
import { installSystemPackages } from './system-packages.mjs';
import { ROOT } from './workspace.mjs';

const RUFF_VERSION = '0.16.9';
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'vssd');

const works = (program) => spawnSync(program, ['--version']).status === 0;

function fromDebian(name) {
  if (!works(name)) installSystemPackages([name]);
  return name;
}

/** Debian 12 has no ruff. Without micromamba, one on the PATH will do. */
function ruffFromCondaForge() {
  const prefix = join(CACHE, `ruff-${RUFF_VERSION}`);
  const ruff = join(prefix, 'bin/ruff');
  if (!works(ruff) && works('micromamba')) {
    console.log(`Installing ruff in ${prefix}`);
    const source = ['--override-channels', '--channel', 'conda-forge', `ruff=${RUFF_VERSION}`];
    // The program needs none of the Python that its package asks for.
    const flags = ['--yes', '--quiet', '--no-deps', '--prefix', prefix];
    spawnSync('micromamba', ['create', ...flags, ...source], { stdio: 'inherit' });
  }
  return works(ruff) ? ruff : 'ruff';
}

const isPython = (file) => file.endsWith('.py');
const isTest = (file) => /^e2e\/|(^|\/)test_[^/]*$/.test(file);
const isShell = (file) =>
  file.endsWith('.sh') ||
  (extname(file) === '' && /^#!.*\b(ba)?sh\b/.test(readFileSync(join(ROOT, file), 'utf8')));

const LINTERS = {
  ruff: { covers: isPython, install: ruffFromCondaForge, args: ['check', '--no-cache'] },
  mypy: {
    covers: (file) => isPython(file) && !isTest(file),
    install: fromDebian,
    // D-Bus and gRPC come without types.
    args: ['--check-untyped-defs', '--ignore-missing-imports', '--cache-dir', join(CACHE, 'mypy')],
  },
  shellcheck: {
    covers: isShell,
    install: fromDebian,
    args: ['--external-sources', '--source-path=SCRIPTDIR'],
  },
};

const listing = ['ls-files', '-z', '--cached', '--others', '--exclude-standard'];
const files = execFileSync('git', [...listing, process.argv[2] ?? '.'], { cwd: ROOT })
  .toString()
  .split('\0')
  .filter((file) => file && existsSync(join(ROOT, file)));

for (const [name, { covers, install, args }] of Object.entries(LINTERS)) {
  const covered = files.filter(covers);
  if (covered.length === 0) continue;
  const program = install(name);
  if (works(program)) {
    console.log(`${name}: ${covered.length} files`);
    const { status } = spawnSync(program, [...args, ...covered], { cwd: ROOT, stdio: 'inherit' });
    if (status !== 0) process.exitCode = 1;
  } else {
    console.error(`\nMISSING TOOL: ${name}. ${covered.length} files are NOT LINTED.`);
    console.error('docs/development.md says where to get it. This fails under CI=true.\n');
    if (process.env.CI === 'true') process.exitCode = 1;
  }
}
