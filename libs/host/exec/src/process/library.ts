import { spawnSync } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { quoted } from '@vssd/api';
import { LAUNCHER } from './child';
import { PROTOCOL } from '../preload/protocol';

/** The build copies libs/host/preload/src next to the bundle. */
const SOURCE = fileURLToPath(new URL('preload', import.meta.url));
const FLAGS = ['-std=gnu11', '-O2', '-shared', '-fPIC', '-pthread'];

function compile(output: string): void {
  const sources = fs.readdirSync(SOURCE).filter((name) => name.endsWith('.c'));
  const temporary = `${output}.${randomUUID()}`;
  const files = sources.map((name) => join(SOURCE, name));
  const { error, status, stderr } = spawnSync('cc', [...FLAGS, '-o', temporary, ...files, '-ldl']);
  if (error) {
    throw new Error(
      'exec needs a C compiler once, and cannot run "cc": install gcc and libc6-dev, or name a prebuilt library in VSSD_PRELOAD',
    );
  }
  if (status !== 0) {
    const reason = /^.*error.*$/m.exec(String(stderr))?.[0] ?? String(stderr);
    throw new Error(`cc cannot compile the preload library: ${reason}`);
  }
  // Another exec may be compiling too, and neither must see half a file.
  fs.renameSync(temporary, output);
}

/** The user's cache, unless it cannot be written. */
function cacheDirectory(): string | undefined {
  try {
    const { XDG_CACHE_HOME: base = '' } = process.env;
    const cache = join(isAbsolute(base) ? base : join(homedir(), '.cache'), 'vssd');
    fs.mkdirSync(cache, { recursive: true, mode: 0o700 });
    fs.accessSync(cache, fs.constants.W_OK);
    // Whoever can write there chooses code that runs as this user.
    return fs.statSync(cache).uid === process.getuid?.() ? cache : undefined;
  } catch {
    return undefined;
  }
}

function cachedName(): string {
  const hash = createHash('sha256').update(FLAGS.join(' '));
  for (const name of fs.readdirSync(SOURCE).sort()) {
    hash.update(`\0${name}\0`).update(fs.readFileSync(join(SOURCE, name)));
  }
  return `preload-${process.arch}-${hash.digest('hex').slice(0, 16)}.so`;
}

/** LD_PRELOAD cannot quote its separators, and expands `$LIB`. */
function preloadable(library: string, directory: string): string {
  if (!/[\s:$]/.test(library)) return library;
  const link = join(directory, `${randomUUID()}.so`);
  fs.symlinkSync(library, link);
  return link;
}

/** The loader only warns of a library that it cannot use, and runs the program without it. */
function loads(library: string): boolean {
  const env = { ...process.env, LD_PRELOAD: library, VSSD_PRELOAD_PROBE: '1' };
  const { error, stdout } = spawnSync(LAUNCHER, [], { env });
  if (error) throw new Error(`exec starts programs through "${LAUNCHER}", and cannot run it`);
  return String(stdout) === PROTOCOL;
}

/** The path of a preload library that is known to load. `directory` is private and temporary. */
export function prepareLibrary(directory: string): string {
  const prebuilt = process.env.VSSD_PRELOAD;
  const file = prebuilt ? resolve(prebuilt) : join(cacheDirectory() ?? directory, cachedName());
  const library = preloadable(file, directory);
  if (fs.existsSync(file) && loads(library)) return library;
  if (prebuilt) {
    const problem = fs.existsSync(file)
      ? 'is not a preload library for this vssd and this machine'
      : 'does not exist';
    throw new Error(`VSSD_PRELOAD: ${quoted(prebuilt)} ${problem}`);
  }
  compile(file);
  if (loads(library)) return library;
  throw new Error(`the loader does not accept ${file}; is its file system mounted noexec?`);
}
