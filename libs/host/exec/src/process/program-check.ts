import * as fs from 'node:fs';
import { basename, delimiter, join } from 'node:path';
import { quoted } from '@vssd/api';
import { struct, text, u16, u32, u8, wide } from '@vssd/wire';

const ElfIdentity = struct('ELF identity', 20, {
  magic: text(0, 4),
  class: u8(4),
  machine: u16(18),
});
const Elf32 = struct('ELF header', 52, { table: u32(28), entrySize: u16(42), entries: u16(44) });
const Elf64 = struct('ELF header', 64, {
  table: wide(32, 8),
  entrySize: u16(54),
  entries: u16(56),
});
const ELF_MAGIC = '\x7fELF';
const ELF_CLASS_64 = 2;
const PT_INTERP = 3;

const SET_ID_BITS = 0o6000;
/** As much of a script's first line as Linux reads. */
const HEAD_BYTES = 256;
const MAX_INTERPRETERS = 5;

function readAt(path: string, position: number, length: number): Buffer {
  const fd = fs.openSync(path, 'r');
  try {
    const buffer = Buffer.alloc(length);
    return buffer.subarray(0, fs.readSync(fd, buffer, 0, length, position));
  } finally {
    fs.closeSync(fd);
  }
}

function isExecutable(path: string): boolean {
  try {
    fs.accessSync(path, fs.constants.X_OK);
    return fs.statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Finds a program as execvp does. */
function locate(name: string): string {
  const directories = (process.env.PATH ?? '/bin:/usr/bin').split(delimiter);
  const paths = name.includes('/') ? [name] : directories.map((each) => join(each, name));
  const path = paths.find(isExecutable);
  if (path !== undefined) return path;
  if (name.includes('/')) {
    const problem = fs.existsSync(name) ? 'is not an executable file' : 'does not exist';
    throw new Error(`${quoted(name)} ${problem}`);
  }
  const hint = isExecutable(join('/usr/sbin', name))
    ? 'add /usr/sbin to PATH'
    : 'install it, or give its path';
  throw new Error(`${quoted(name)}: command not found; ${hint}`);
}

/** Whether an ELF file names a dynamic loader, which is what reads LD_PRELOAD. */
function hasLoader(path: string, head: Buffer): boolean {
  const layout = ElfIdentity.decode(head).class === ELF_CLASS_64 ? Elf64 : Elf32;
  const { table, entrySize, entries } = layout.decode(head);
  if (table > fs.statSync(path).size) return false;
  const segments = readAt(path, table, Math.min(entrySize * entries, 65536));
  const type = u32(0);
  return Array.from({ length: entries }).some(
    (_, index) => type.read(segments, index * entrySize) === PT_INTERP,
  );
}

/** The programs that a script's first line starts: its interpreter, and what `env` would run. */
function interpretersOf(head: Buffer): string[] {
  const line = /^#![ \t]*([^\n]*)/.exec(head.toString())?.[1];
  const [interpreter, ...words] = line?.split(/[ \t]+/) ?? [];
  // Without such a line, execvp hands the file to the shell.
  if (!interpreter) return ['/bin/sh'];
  if (basename(interpreter) !== 'env') return [interpreter];
  const takesValue = (word = ''): boolean => ['-u', '-C', '--unset', '--chdir'].includes(word);
  const program = words.find(
    (word, index) => /^[^-][^=]*$/.test(word) && !takesValue(words[index - 1]),
  );
  return program === undefined ? [interpreter] : [interpreter, program];
}

/** Throws unless the program will load the library. */
export function checkProgram(name: string, library: string, depth = 0): void {
  const path = locate(name);
  const refuse = (reason: string): never => {
    const subject = `${depth > 0 ? 'the interpreter ' : ''}${quoted(path)}`;
    throw new Error(
      `${subject} ${reason}, so it would ignore the preload library and could reach a real drive`,
    );
  };
  if (depth > MAX_INTERPRETERS) throw new Error(`${quoted(path)}: too many nested interpreters`);
  if (fs.statSync(path).mode & SET_ID_BITS) refuse('is setuid or setgid');

  const head = readAt(path, 0, HEAD_BYTES);
  const program = ElfIdentity.decode(head);
  if (program.magic !== ELF_MAGIC) {
    for (const interpreter of interpretersOf(head)) checkProgram(interpreter, library, depth + 1);
    return;
  }
  const own = ElfIdentity.decode(readAt(library, 0, ElfIdentity.size));
  if (program.class !== own.class || program.machine !== own.machine) {
    refuse('is built for another architecture');
  }
  if (!hasLoader(path, head)) refuse('is statically linked');
}
