import { type DriveDefinition, expandFleet, SpecError } from '@vssd/spec';
import { isMap } from 'yaml';
import { FILE_SCHEMA } from './schema';
import type { Source } from './source';
import { offsetOf, parseTree, TextError } from './syntax';
import { Values } from './values';

function drivesOf({ text, damaged }: Source): DriveDefinition[] {
  const tree = parseTree(text);
  if (!isMap(tree.root)) {
    throw new TextError(
      offsetOf(tree.root),
      'a fleet file needs "version: 1" and a list "drives:"',
    );
  }
  const values = new Values(tree, damaged);
  try {
    return expandFleet(values.read(tree.root, FILE_SCHEMA));
  } catch (error) {
    if (!(error instanceof SpecError)) throw error;
    throw new TextError(values.locate(error.path), error.message);
  }
}

/** Word processors and web pages leave characters that look like YAML's own. */
const LOOKALIKE =
  /[\u00A0\u2000-\u200B\u2013\u2014\u2018\u2019\u201C\u201D\u202F\u2212\u3000\uFEFF\uFF01-\uFF5E]/;

/** The likely cause of a problem, where its line has something that was pasted in. */
function pastedInto(line: string): string {
  if (line.startsWith('```')) return ' (remove the lines with ```)';
  if (/(^|\s)\/[/*]/.test(line)) return ' (a comment starts with #, in JSON too)';
  const code = LOOKALIKE.exec(line)?.[0].charCodeAt(0).toString(16).toUpperCase().padStart(4, '0');
  return code ? ` (this line has the character U+${code}; retype it in ASCII)` : '';
}

export function parseFleet(source: Source): DriveDefinition[] {
  try {
    return drivesOf(source);
  } catch (cause) {
    if (!(cause instanceof TextError)) throw cause;
    const number = source.text.slice(0, cause.offset).split('\n').length;
    const hint = pastedInto(source.text.split('\n', number).at(-1) ?? '');
    throw new Error(`${source.name}, line ${number}: ${cause.message}${hint}`, { cause });
  }
}
