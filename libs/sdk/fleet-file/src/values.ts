import { type Path, SpecError } from '@vssd/spec';
import { isAlias, isMap, isNode, isScalar, isSeq, type Node, Scalar, type YAMLMap } from 'yaml';
import { scalarValue } from './scalars';
import { ENTRY_SCHEMA, misplacedKey, ofType, type Schema, valueSchema } from './schema';
import { offsetOf, TextError, type Tree } from './syntax';

/** Counted with aliases expanded. */
const MAX_VALUES = 2_000_000;
const MAX_CHARACTERS = 64 * 2 ** 20;
const MAX_MERGE_DEPTH = 32;

interface Member {
  readonly offset: number;
  readonly value: unknown;
}

function isNull(node: Scalar): boolean {
  return (
    node.type === Scalar.PLAIN && !node.tag && /^(|~|null|Null|NULL)$/.test(String(node.value))
  );
}

/** Turns a tree into plain data, reading each scalar as the type that the schema wants there. */
export class Values {
  private values = 0;
  private characters = 0;
  /** Mappings with an anchor, worked out once however often they are merged. */
  private readonly anchored = new Map<YAMLMap, ReadonlyMap<string, Member>>();

  constructor(
    private readonly tree: Tree,
    private readonly damaged = false,
    /** The schema of a drive, in which a misplaced key is looked for. */
    private readonly entry = ENTRY_SCHEMA,
  ) {}

  read(input: unknown, schema: Schema, path: Path = []): unknown {
    const node = this.resolve(input);
    if (isMap(node)) return ofType(schema, 'object') ? this.object(node, schema, path) : {};
    if (isSeq(node)) {
      const items = ofType(schema, 'array')?.items;
      return items ? node.items.map((item, index) => this.read(item, items, [...path, index])) : [];
    }
    if (!isScalar(node) || isNull(node)) {
      if (ofType(schema, 'object')) return {};
      const quotable = isScalar(node) && node.value !== '' && ofType(schema, 'string');
      const hint = quotable ? ', or put it in quotes' : '';
      throw new SpecError(path, `has no value; give it one${hint}`);
    }
    const text = String(node.value);
    if (this.damaged && text.includes('\uFFFD')) {
      throw new SpecError(path, 'has bytes that are not UTF-8; save the file as UTF-8');
    }
    return scalarValue(text, schema, path);
  }

  /** Where the key at a path was written, or else the nearest one above it. */
  locate(path: Path): number {
    this.values = this.characters = 0;
    let member: Member = { offset: offsetOf(this.tree.root), value: this.tree.root };
    for (const key of path) {
      const node = this.resolve(member.value);
      const item = isSeq(node) ? node.items[Number(key)] : undefined;
      const inList = isNode(item) ? { offset: offsetOf(item), value: item } : undefined;
      const next = isMap(node) ? this.members(node).get(String(key)) : inList;
      if (!next) break;
      member = next;
    }
    return member.offset;
  }

  private object(node: YAMLMap, schema: Schema, path: Path): object {
    const entries = [...this.members(node)].map(([key, { value }]): [string, unknown] => {
      const inner = valueSchema(schema, key);
      if (!inner) throw new SpecError([...path, key], misplacedKey(schema, key, this.entry));
      // Validation would silently drop this key.
      if (key === '__proto__') throw new SpecError([...path, key], 'cannot be a key');
      return [key, this.read(value, inner, [...path, key])];
    });
    return Object.fromEntries(entries);
  }

  private members(node: YAMLMap, depth = 0): ReadonlyMap<string, Member> {
    const members = this.anchored.get(node) ?? this.gather(node, depth);
    if (node.anchor) this.anchored.set(node, members);
    return members;
  }

  /** A mapping's own keys, and those that it merges in with `<<`. */
  private gather(node: YAMLMap, depth: number): Map<string, Member> {
    const members = new Map<string, Member>();
    for (const pair of node.items) {
      const key = this.resolve(pair.key);
      const offset = offsetOf(key ?? node);
      if (!isScalar(key)) throw new TextError(offset, 'a key must be a word');
      const name = String(key.value);
      if (members.has(name))
        throw new TextError(offset, new SpecError([name], 'is given twice').message);
      members.set(name, { offset, value: pair.value });
    }

    const merge = members.get('<<');
    if (!merge) return members;
    members.delete('<<');
    if (depth === MAX_MERGE_DEPTH) {
      throw new TextError(merge.offset, `<< is nested more than ${MAX_MERGE_DEPTH} levels deep`);
    }
    const merged = this.resolve(merge.value);
    for (const each of isSeq(merged) ? merged.items : [merged]) {
      const base = this.resolve(each);
      if (!isMap(base)) throw new TextError(merge.offset, '<< needs an alias of keys and values');
      for (const [name, member] of this.members(base, depth + 1)) {
        this.spend(merge.offset, 0);
        if (!members.has(name)) members.set(name, member);
      }
    }
    return members;
  }

  private resolve(input: unknown): Node | undefined {
    if (!isNode(input)) return undefined;
    const node = isAlias(input) ? this.tree.targets.get(input) : input;
    this.spend(offsetOf(input), isScalar(node) ? String(node.value).length : 0);
    return node;
  }

  private spend(offset: number, characters: number): void {
    this.characters += characters;
    if (++this.values > MAX_VALUES || this.characters > MAX_CHARACTERS) {
      const limit = `${MAX_VALUES} values or ${MAX_CHARACTERS / 2 ** 20} MiB`;
      throw new TextError(offset, `the aliases expand to more than ${limit}`);
    }
  }
}
