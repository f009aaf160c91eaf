import { constants, existsSync } from 'node:fs';
import { join } from 'node:path';
import { Listeners } from '@vssd/controller';
import { struct, u32 } from '@vssd/wire';
import {
  type Descriptor,
  type Opening,
  Operation,
  type Reply,
  SystemError,
} from '../preload/protocol';
import { type Entries, type Entry, FileTree } from './tree';

/** Where exec adds or hides files. Paths elsewhere are the machine's alone. */
const OVERLAID = ['/dev', '/sys', '/proc/bus'];

/** Other file systems below those, which exec has no reason to slow down. */
const EXEMPT = ['/dev/shm', '/dev/pts', '/dev/mqueue', '/sys/fs', '/sys/kernel'];

/** Patterns that `glob` widens. smartctl looks for /dev/nvme0 to 99 only, and would miss ours. */
const WIDENED = { '/dev/nvme[1-9][0-9]': '/dev/nvme[1-9][0-9]{,[0-9]}' };

/** The library has this much room for the rules. */
const MAX_RULE_BYTES = 64_000;

const TREE = 'root';

const Description = struct('Device description', 12, {
  mode: u32(0),
  major: u32(4),
  minor: u32(8),
});

export type Opener = (opening: Opening) => Descriptor | Promise<Descriptor>;

export interface DeviceNumber {
  readonly block?: boolean;
  readonly major: number;
  readonly minor: number;
}

export type File =
  | Exclude<Entry, { kind: 'device' }>
  | (Extract<Entry, { kind: 'device' }> & { readonly number: DeviceNumber; readonly open: Opener });

/** Files that come and go together, such as a device with its part of sysfs. */
export interface FileSet {
  /** Unique among all sets. */
  readonly name: string;
  readonly files: readonly (readonly [path: string, file: File])[];
  /** What Linux would tell udev of it. */
  readonly uevent?: Readonly<Record<string, string | number>> & { readonly DEVPATH: string };
}

export interface Uevent {
  readonly action: 'add' | 'remove';
  readonly variables: NonNullable<FileSet['uevent']>;
}

/** Whether the machine has a file. One of an outer exec does not count. */
export function machineHas(path: string): boolean {
  const outer = process.env.VSSD_EXEC_DIR;
  return existsSync(path) && !(outer && existsSync(join(outer, TREE, path)));
}

/** What an outer exec hides cannot be found again from within, so its rules must stay. */
const hiddenByOuterExec = (): string[] => process.env.VSSD_EXEC_PATHS?.match(/^h.*/gm) ?? [];

function descriptionOf({ block, major, minor }: DeviceNumber): Reply {
  const mode = (block ? constants.S_IFBLK : constants.S_IFCHR) | 0o666;
  return { data: Description.encode({ mode, major, minor }) };
}

const entriesOf = (set?: FileSet): Entries => new Map(set?.files);

/** The one table of what the program finds at each path, and what it gets by opening that. */
export class PathTable {
  private readonly uevents = new Listeners<Uevent>();
  readonly onUevent = this.uevents.listen;
  private isClosed = false;
  private readonly tree: FileTree;
  private readonly files = new Map<string, File>();
  private readonly sockets = new Map<string, Opener>();

  /** `hidden` holds shell patterns for the machine's files that the program must not find. */
  constructor(
    directory: string,
    private readonly hidden: readonly string[],
  ) {
    this.tree = new FileTree(join(directory, TREE));
  }

  /** What the library must know by itself: a letter for the kind of rule, and then its paths. */
  get rules(): string {
    const rules = [
      ...OVERLAID.map((directory) => `o${directory}`),
      ...EXEMPT.map((directory) => `x${directory}`),
      ...new Set([...this.hidden.map((pattern) => `h${pattern}`), ...hiddenByOuterExec()]),
      ...Object.entries(WIDENED).map(([pattern, wider]) => `w${pattern} ${wider}`),
    ].join('\n');
    if (rules.length <= MAX_RULE_BYTES) return rules;
    throw new Error(`the NVMe devices of this machine need over ${MAX_RULE_BYTES} bytes to list`);
  }

  /** A kind of socket, which the library opens as `socket:NAME`. */
  addSocket(name: string, open: Opener): void {
    this.sockets.set(`socket:${name}`, open);
  }

  /** Returns a function that shows sets of files, in place of those that it showed before. */
  publisher(): (sets: readonly FileSet[]) => void {
    let shown = new Map<string, FileSet>();
    return (sets) => {
      if (this.isClosed) return;
      const wanted = new Map(sets.map((set) => [set.name, set]));
      for (const [name, set] of [...shown].reverse()) if (!wanted.has(name)) this.replace(set);
      for (const [name, set] of wanted) this.replace(shown.get(name), set);
      shown = wanted;
    };
  }

  /** The directory is about to be removed, so its files change no more. */
  close(): void {
    this.isClosed = true;
  }

  async open(name: string, opening: Opening): Promise<Descriptor> {
    const socket = this.sockets.get(name);
    if (socket) return socket(opening);
    const { number, open } = this.deviceAt(name);
    const device = await open(opening);
    return {
      call: (call) =>
        call.operation === Operation.describe ? descriptionOf(number) : device.call(call),
    };
  }

  /** What `stat` says of a device file. */
  describe(path: string): Reply {
    return descriptionOf(this.deviceAt(path).number);
  }

  private deviceAt(path: string): Extract<File, { kind: 'device' }> {
    const file = this.files.get(path);
    if (file?.kind !== 'device') throw new SystemError('ENOENT');
    return file;
  }

  private replace(before?: FileSet, after?: FileSet): void {
    for (const [path] of before?.files ?? []) this.files.delete(path);
    for (const [path, file] of after?.files ?? []) this.files.set(path, file);
    this.tree.change(entriesOf(before), entriesOf(after));
    if (!before && after?.uevent) this.uevents.emit({ action: 'add', variables: after.uevent });
    if (!after && before?.uevent) this.uevents.emit({ action: 'remove', variables: before.uevent });
  }
}
