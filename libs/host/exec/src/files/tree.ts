import * as fs from 'node:fs';
import { dirname, join, relative } from 'node:path';

export type Entry =
  | { readonly kind: 'directory' }
  | { readonly kind: 'text'; readonly text: string }
  /** The target is absolute here, and relative in the tree, as in sysfs. */
  | { readonly kind: 'link'; readonly target: string }
  /** One that is not listed can still be opened. */
  | { readonly kind: 'device'; readonly listed: boolean };

/** Files by their absolute paths, in the order in which they should appear. */
export type Entries = ReadonlyMap<string, Entry>;

/** The library knows a device file by the sticky bit, and an unlisted one by the execute bit. */
const DEVICE_MODE = 0o1600;
const UNLISTED_MODE = 0o1700;

/**
 * The private directory whose files the library lays over /dev and /sys. They are real files, so
 * reading, listing and inotify are the kernel's own work.
 */
export class FileTree {
  /** For each directory, how many things use it: its children, and entries that name it. */
  private readonly useCounts = new Map<string, number>([['/', 1]]);

  constructor(private readonly root: string) {
    fs.mkdirSync(root);
  }

  /**
   * Changes a set of files into another. Files are removed in the reverse order of their creation.
   */
  change(before: Entries, after: Entries): void {
    for (const [path, entry] of [...before].reverse())
      if (!after.has(path)) this.remove(path, entry);
    for (const [path, entry] of after) {
      const old = before.get(path);
      if (!old) this.add(path, entry);
      else if (entry.kind === 'text' && old.kind === 'text' && entry.text !== old.text)
        this.rewrite(path, entry.text);
    }
  }

  private add(path: string, entry: Entry): void {
    if (entry.kind === 'directory') return this.hold(path);
    this.hold(dirname(path));
    const file = join(this.root, path);
    if (entry.kind === 'link') fs.symlinkSync(relative(dirname(path), entry.target), file);
    else if (entry.kind === 'text') fs.writeFileSync(file, entry.text);
    else fs.writeFileSync(file, '', { mode: entry.listed ? DEVICE_MODE : UNLISTED_MODE });
  }

  /** In place, for a program that keeps the file open, and so that it is never empty. */
  private rewrite(path: string, text: string): void {
    const file = join(this.root, path);
    fs.writeFileSync(file, text, { flag: 'r+' });
    fs.truncateSync(file, Buffer.byteLength(text));
  }

  private remove(path: string, entry: Entry): void {
    if (entry.kind === 'directory') return this.release(path);
    fs.unlinkSync(join(this.root, path));
    this.release(dirname(path));
  }

  private hold(directory: string): void {
    const count = this.useCounts.get(directory) ?? 0;
    this.useCounts.set(directory, count + 1);
    if (count > 0) return;
    this.hold(dirname(directory));
    fs.mkdirSync(join(this.root, directory));
  }

  private release(directory: string): void {
    const count = (this.useCounts.get(directory) ?? 0) - 1;
    if (count > 0) return void this.useCounts.set(directory, count);
    this.useCounts.delete(directory);
    fs.rmSync(join(this.root, directory), { recursive: true });
    this.release(dirname(directory));
  }
}
