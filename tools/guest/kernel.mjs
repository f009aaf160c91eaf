// Builds a small Linux kernel with the MCTP stack from Debian's source package, once per user.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { availableParallelism, homedir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const SOURCE_PACKAGE = 'linux-source-6.12';
export const SOURCE_ARCHIVE = `/usr/src/${SOURCE_PACKAGE}.tar.xz`;

const CONFIG = fileURLToPath(new URL('kernel.config', import.meta.url));
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'vssd', 'guest');

const optionsIn = (file) => readFileSync(file, 'utf8').match(/^CONFIG_.*$/gm);

/** Where the kernel for this configuration and this version of the source is kept. */
export function kernelPath() {
  const version = execFileSync('dpkg-query', ['-W', '-f=${Version}', SOURCE_PACKAGE]);
  const key = createHash('sha256').update(optionsIn(CONFIG).sort().join('\n')).digest('hex');
  return join(CACHE, `linux-${version}-${key.slice(0, 12)}`);
}

function compile(directory) {
  const run = (...args) =>
    execFileSync('nice', ['-n', '19', ...args], { cwd: directory, stdio: 'inherit' });
  run('tar', '-xf', SOURCE_ARCHIVE, '--strip-components=1', '--exclude=asic_reg');
  run('make', '-s', `KCONFIG_ALLCONFIG=${CONFIG}`, 'allnoconfig');
  // Kconfig drops an option whose dependencies are not met, without a word.
  const kept = optionsIn(join(directory, '.config'));
  const dropped = optionsIn(CONFIG).filter((option) => !kept.includes(option));
  if (dropped.length > 0) throw new Error(`the kernel's configuration lost ${dropped.join(' ')}`);
  run('make', '-s', `-j${availableParallelism()}`, 'bzImage');
  return join(directory, 'arch/x86/boot/bzImage');
}

/** Builds the kernel unless it is in the cache. Only a finished kernel ever appears there. */
export function buildKernel() {
  const kernel = kernelPath();
  if (existsSync(kernel)) return;
  console.log(`Building ${kernel}. This takes minutes, once.`);
  mkdirSync(CACHE, { recursive: true });
  const directory = mkdtempSync(join(CACHE, 'build-'));
  try {
    renameSync(compile(directory), kernel);
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}
