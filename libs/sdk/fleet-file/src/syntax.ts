import {
  type Alias,
  Composer,
  type CST,
  type Document,
  isAlias,
  isScalar,
  Lexer,
  type Node,
  Parser,
  visit,
} from 'yaml';

const MAX_DEPTH = 32;

/** A problem at a place in the text. */
export class TextError extends Error {
  constructor(
    readonly offset: number,
    message: string,
  ) {
    super(message);
  }
}

/** YAML in which every scalar is still the text that was written. */
export interface Tree {
  readonly root: Node | undefined;
  /** What each alias stands for. */
  readonly targets: ReadonlyMap<Alias, Node>;
}

export const offsetOf = (node: Node | undefined): number => node?.range?.[0] ?? 0;

/** Stops at deep nesting before anything recurses into it. */
function* tokensOf(text: string): Generator<CST.Token> {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    if (parser.stack.length > MAX_DEPTH) {
      throw new TextError(parser.offset, `nested more than ${MAX_DEPTH} levels deep`);
    }
  }
  yield* parser.end();
}

function isBlank({ contents }: Document): boolean {
  return !contents || (isScalar(contents) && contents.value === '');
}

/** Reads YAML, of which JSON is a part. */
export function parseTree(text: string): Tree {
  // The failsafe schema turns nothing into a number, so 1.10 and 0123 keep their digits.
  const composer = new Composer({ schema: 'failsafe', uniqueKeys: false, resolveKnownTags: false });
  const documents: Document[] = [];
  for (const document of composer.compose(tokensOf(text), true, text.length)) {
    const [problem] = [
      ...document.errors,
      ...document.warnings.filter(({ code }) => code === 'TAG_RESOLVE_FAILED'),
    ];
    if (problem) throw new TextError(problem.pos[0], `not valid YAML or JSON: ${problem.message}`);
    if (isBlank(document)) continue;
    if (documents.push(document) > 1) {
      const problem = 'a second document starts here; put all drives in one list';
      throw new TextError(document.range[0], problem);
    }
  }

  const root = documents[0]?.contents ?? undefined;
  const anchors = new Map<string, Node>();
  const targets = new Map<Alias, Node>();
  visit(root ?? null, {
    Node(_, node) {
      if (isAlias(node)) {
        const target = anchors.get(node.source);
        if (!target)
          throw new TextError(offsetOf(node), 'no anchor before this alias has its name');
        targets.set(node, target);
      } else if (node.anchor) {
        anchors.set(node.anchor, node);
      }
    },
  });
  return { root, targets };
}
