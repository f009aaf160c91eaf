// Packs the guest's root file system from this machine's own programs.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const here = (name) => fileURLToPath(new URL(name, import.meta.url));

/** The shared libraries of a program or library. A static program has none. */
function librariesOf(path) {
  const { stdout } = spawnSync('ldd', [path], { encoding: 'utf8' });
  return stdout.match(/\/\S+(?= \(0x)/g) ?? [];
}

/**
 * Writes an initramfs into an empty directory, and returns its path.
 * - `programs`: paths on this machine. Each appears in /usr/local/bin, with its shared libraries.
 * - `files`: for each path in the guest, a Buffer, or a file or directory of this machine.
 */
export function packInitramfs(directory, { programs = [], files = {} }) {
  const root = join(directory, 'root');
  const place = (path) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    return join(root, path);
  };
  const helper = join(directory, 'mctp-link');
  execFileSync('gcc', ['-static', '-Wall', '-Werror', '-o', helper, here('mctp-link.c')]);
  const entries = {
    '/init': here('init'),
    '/bin/busybox': '/bin/busybox',
    '/usr/local/bin/mctp-link': helper,
    ...Object.fromEntries(programs.flatMap(librariesOf).map((path) => [path, path])),
    ...Object.fromEntries(programs.map((path) => [`/usr/local/bin/${basename(path)}`, path])),
    ...files,
  };
  for (const [path, source] of Object.entries(entries)) {
    // A directory is staged as a link, so whatever went inside it would land in the original.
    const inner = Object.keys(entries).find((other) => other.startsWith(join(path, '/')));
    if (inner) throw new Error(`the guest's ${inner} cannot lie inside ${path}`);
    if (Buffer.isBuffer(source)) writeFileSync(place(path), source, { mode: 0o755 });
    else symlinkSync(resolve(source), place(path));
  }

  const archive = join(directory, 'initramfs');
  const input = execFileSync('find', ['-L', '.', '-print0'], { cwd: root, maxBuffer: Infinity });
  const options = [
    '--create',
    '--null',
    '--dereference',
    '--format=newc',
    '--owner=0:0',
    '--quiet',
  ];
  execFileSync('cpio', [...options, '-O', archive], { cwd: root, input });
  return archive;
}
