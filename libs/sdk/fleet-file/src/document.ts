import { SpecError } from '@vssd/spec';
import { isMap } from 'yaml';
import { entrySchemaOf, type Schema } from './schema';
import type { Source } from './source';
import { offsetOf, parseTree, TextError } from './syntax';
import { Values } from './values';

/** A kind of file. */
interface Format<T> {
  readonly schema: Schema;
  /** What to say of a file that is not keys and values. */
  readonly needs: string;
  expand(data: unknown): T;
  /** Puts a problem in other words. */
  reword?(problem: SpecError | TextError): string;
}

function contentOf<T>({ text, damaged }: Source, format: Format<T>): T {
  const tree = parseTree(text);
  if (!isMap(tree.root)) throw new TextError(offsetOf(tree.root), format.needs);
  const values = new Values(tree, damaged, entrySchemaOf(format.schema));
  try {
    return format.expand(values.read(tree.root, format.schema));
  } catch (error) {
    if (!(error instanceof SpecError)) throw error;
    throw new TextError(values.locate(error.path), format.reword?.(error) ?? error.message);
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

/** A wrong file gives a one-line error, with its name and line. */
export function parseDocument<T>(source: Source, format: Format<T>): T {
  try {
    return contentOf(source, format);
  } catch (cause) {
    if (!(cause instanceof TextError)) throw cause;
    const number = source.text.slice(0, cause.offset).split('\n').length;
    const hint = pastedInto(source.text.split('\n', number).at(-1) ?? '');
    throw new Error(
      `${source.name}, line ${number}: ${format.reword?.(cause) ?? cause.message}${hint}`,
      { cause },
    );
  }
}
