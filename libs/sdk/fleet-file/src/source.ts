import { closeSync, createReadStream, openSync, readSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { messageOf } from '@vssd/api';

const MAX_FILE_MIB = 4;
const MAX_FILE_BYTES = MAX_FILE_MIB * 2 ** 20;

export interface Source {
  /** What messages call it. */
  readonly name: string;
  /** With LF line ends, and no byte-order mark. */
  readonly text: string;
  /** Some bytes were not valid in its encoding, and have become U+FFFD. */
  readonly damaged: boolean;
}

function checkLength(length: number, remedy?: string): void {
  if (length > MAX_FILE_BYTES)
    throw new Error(`it is larger than ${MAX_FILE_MIB} MiB${remedy ? `; ${remedy}` : ''}`);
}

function cannotRead(name: string, cause: unknown): Error {
  const [, reason] = getSystemErrorMap().get((cause as NodeJS.ErrnoException).errno ?? 0) ?? [];
  return new Error(`cannot read ${name}: ${reason ?? messageOf(cause)}`, { cause });
}

function readBytesNow(path: string): Buffer {
  const bytes = Buffer.allocUnsafe(MAX_FILE_BYTES + 1);
  let file: number | undefined;
  try {
    file = openSync(path, 'r');
    for (let length = 0; ;) {
      const more = readSync(file, bytes.subarray(length));
      if (more === 0) return bytes.subarray(0, length);
      checkLength((length += more));
    }
  } catch (cause) {
    throw cannotRead(path, cause);
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

async function readBytes(path: string, name: string, remedy?: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  try {
    const stream = path === '-' ? process.stdin : createReadStream(path);
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      checkLength((length += chunk.length), remedy);
      chunks.push(chunk);
    }
  } catch (cause) {
    throw cannotRead(name, cause);
  }
  return Buffer.concat(chunks);
}

/** A fleet file starts with a byte-order mark or with ASCII, and either gives the encoding away. */
function encodingOf(bytes: Buffer): string {
  const start = bytes.toString('hex', 0, 4);
  if (/^(0000|fffe0000|..000000)/.test(start)) return 'utf-32';
  if (/^(fffe|..00)/.test(start)) return 'utf-16le';
  return /^(feff|00)/.test(start) ? 'utf-16be' : 'utf-8';
}

export function decode(name: string, bytes: Buffer): Source {
  const encoding = encodingOf(bytes);
  const unreadable = new Error(`${name}: not text in UTF-8 or UTF-16; save it as UTF-8`);
  if (encoding === 'utf-32') throw unreadable;
  const decoded = new TextDecoder(encoding).decode(bytes);
  if (decoded.includes('\0')) throw unreadable;

  let damaged = false;
  try {
    new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    damaged = true;
  }
  const text = decoded.replace(/^\uFEFF+/, '').replace(/\r\r?\n|\r/g, '\n');
  // DOS tools end a file with Ctrl-Z.
  return { name, text: text.endsWith('\x1a') ? text.slice(0, -1) : text, damaged };
}

/** For a file that another one names, in the midst of reading that. */
export const readSourceNow = (path: string): Source => decode(path, readBytesNow(path));

/** `remedy` is what to do about a file that is too large. */
export async function readSource(path: string, remedy?: string): Promise<Source> {
  const name = path === '-' ? 'standard input' : path;
  return decode(name, await readBytes(path, name, remedy));
}

export const readFleetSource = (path: string): Promise<Source> =>
  readSource(path, 'give like drives a count');
