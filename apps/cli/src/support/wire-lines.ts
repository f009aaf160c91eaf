import type { Readable } from 'node:stream';
import { invalid, quoted } from '@vssd/api';
import { parseInteger } from './usage';

const MAX_LINE_CHARACTERS = 65_536;
const MAX_READ_BYTES = 8192;
const MAX_ACCEPTED_FRAMES = 0xffffffff;

export type WireRequest =
  | { readonly kind: 'transfer'; readonly data: Buffer; readonly readLength: number }
  | { readonly kind: 'accept'; readonly frames?: number };

/** The lines of a stream without comments. Of a line that is too long, enough is kept to tell. */
export async function* linesOf(input: Readable): AsyncGenerator<string> {
  const content = (line: string): string => {
    const [text = ''] = line.split('#', 1);
    return text.length > MAX_LINE_CHARACTERS ? text : text.trim();
  };
  let open = '';
  for await (const chunk of input.setEncoding('utf8') as AsyncIterable<string>) {
    const lines = (open + chunk).split('\n');
    open = (lines.pop() ?? '').slice(0, MAX_LINE_CHARACTERS + 1);
    yield* lines.map(content);
  }
  if (open !== '') yield content(open);
}

function countOf(keyword: string, words: string[], low: number, high: number): number {
  const count = parseInteger(words.join(' '));
  if (count !== undefined && count >= low && count <= high) return count;
  throw invalid(`${keyword} must be followed by one number from ${low} to ${high}`);
}

function bytesOf(word: string): Buffer {
  const [, digits] = /^(?:0x)?((?:[\da-f]{2})+)$/.exec(word) ?? [];
  if (digits === undefined) throw invalid(`${quoted(word)} is not pairs of hex digits`);
  return Buffer.from(digits, 'hex');
}

/** Throws INVALID_ARGUMENT, as the fleet does for a frame that it cannot take. */
export function parseWireLine(line: string): WireRequest {
  if (line.length > MAX_LINE_CHARACTERS) {
    throw invalid(`the line is longer than ${MAX_LINE_CHARACTERS} characters`);
  }
  const words = line.toLowerCase().split(/\s+/);
  if (words.join(' ') === 'ack') return { kind: 'accept' };
  if (words[0] === 'nack') {
    return { kind: 'accept', frames: countOf('nack', words.slice(1), 0, MAX_ACCEPTED_FRAMES) };
  }
  const read = words.indexOf('r');
  if (read === 0) throw invalid('a read starts with an address byte, as in "A7 r 8"');
  const data = Buffer.concat((read < 0 ? words : words.slice(0, read)).map(bytesOf));
  const readLength = read < 0 ? 0 : countOf('r', words.slice(read + 1), 1, MAX_READ_BYTES);
  return { kind: 'transfer', data, readLength };
}
