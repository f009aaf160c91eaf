import { struct, type Struct } from '@vssd/wire';
import { type Codes, kebab } from './names';

/** The kinds of request, each with opcodes of its own. */
export type CommandSet = 'mi' | 'admin' | 'pcie' | 'primitive' | 'control';

/** What the descriptor of a command holds in every set. */
export interface Command {
  /** As traces, fault rules and permissions spell it: `get-log-page`. No two sets share a name. */
  readonly name: string;
  readonly set: CommandSet;
  readonly opcode: number;
  /** The structure of its own request fields. That of a control command follows the header. */
  readonly request?: Struct;
  /** The fixed structure that follows the header of a successful control response. */
  readonly response?: Struct;
  /** The fields of those structures whose values have names. */
  readonly codes?: Readonly<Record<string, Codes>>;
  /**
   * It changes nothing, unless one of its fields asks for that, so a gateway lets it through to a
   * physical drive. Any other command needs the permission that has its name.
   */
  readonly readsOnly?: true;
  /** It only carries another command, by which it is judged. No permission has its name. */
  readonly carriesCommand?: true;
}

/** Makes the table of one set. Each descriptor gets the set, and its key as its name. */
export function commandTable<Descriptor extends Command>(set: CommandSet) {
  return <Key extends string>(rows: Record<Key, Omit<Descriptor, 'name' | 'set'>>) =>
    Object.fromEntries(
      Object.entries<object>(rows).map(([key, row]) => [key, { name: kebab(key), set, ...row }]),
    ) as Readonly<Record<Key, Descriptor>>;
}

/** A fault rule names a field without its structure, so no two of one request may share a name. */
export function renamed(
  { name, size, fields }: Struct,
  names: Readonly<Record<string, string>>,
): Struct {
  const entries = Object.entries(fields).map(([key, field]) => [names[key] ?? key, field] as const);
  return struct(name, size, Object.fromEntries(entries));
}
