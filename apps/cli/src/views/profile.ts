import type { Clone } from '@vssd/clone';
import { Document, isScalar, visit } from 'yaml';
import { printable } from '../support/output';

/** The keys whose numbers people know in hex. */
const IN_HEX = /Id$|^(address|page)$/;

/** A profile file, which starts with what a copy lacks. */
export function profileText({ profile, notCarriedOver, cautions }: Clone): string {
  const document = new Document(profile);
  visit(document, {
    Pair(_, { key, value }) {
      if (!isScalar(key) || !isScalar(value)) return;
      if (typeof value.value === 'number' && IN_HEX.test(String(key.value))) value.format = 'HEX';
      if (typeof value.value === 'string') value.type = 'QUOTE_DOUBLE';
    },
  });
  const list = (heading: string, items: string[]): string[] => [
    heading,
    ...items.map((item) => `- ${item}`),
  ];
  const comments = [
    ...(notCarriedOver.length > 0
      ? list('Not carried over:', notCarriedOver)
      : ['A copy answers all that was read as its source does.']),
    ...list('Take note:', cautions),
  ];
  const head = comments.map((line) => `# ${printable(line)}\n`).join('');
  return head + document.toString({ lineWidth: 0 });
}
