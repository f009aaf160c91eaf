import { closest, fleetFileSchema, folded, unknownKey } from '@vssd/spec';

/** The part of JSON Schema that tells how to read a value. */
export interface Schema {
  readonly type?: string | readonly string[];
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly additionalProperties?: Schema | boolean;
  readonly items?: Schema;
  readonly anyOf?: readonly Schema[];
  readonly oneOf?: readonly Schema[];
  readonly enum?: readonly unknown[];
  readonly const?: unknown;
}

export const FILE_SCHEMA: Schema = fleetFileSchema();
/** What describes one drive: an item of the list, or else the whole file. */
export const entrySchemaOf = (file: Schema): Schema => file.properties?.drives?.items ?? file;
export const ENTRY_SCHEMA = entrySchemaOf(FILE_SCHEMA);

export function alternativesOf(schema: Schema): Schema[] {
  return (schema.anyOf ?? schema.oneOf)?.flatMap(alternativesOf) ?? [schema];
}

/** The alternative of a schema that has one of these types. */
export function ofType(schema: Schema, ...types: string[]): Schema | undefined {
  return alternativesOf(schema).find(({ type = [] }) =>
    [type].flat().some((each) => types.includes(each)),
  );
}

/** The schema of a key's value; undefined if there is no such key. */
export function valueSchema(schema: Schema, key: string): Schema | undefined {
  for (const { properties = {}, additionalProperties } of alternativesOf(schema)) {
    if (Object.hasOwn(properties, key)) return properties[key];
    if (typeof additionalProperties === 'object') return additionalProperties;
  }
  return undefined;
}

function keysOf(schema: Schema): string[] {
  return alternativesOf(schema).flatMap(({ properties = {} }) => Object.keys(properties));
}

function pathsBelow(schema: Schema): string[][] {
  return keysOf(schema).flatMap((key) => [
    [key],
    ...pathsBelow(valueSchema(schema, key) ?? {}).map((path) => [key, ...path]),
  ]);
}

/** What to say of a key that a schema lacks. It may be misspelt, or at the wrong level. */
export function misplacedKey(schema: Schema, key: string, entry: Schema): string {
  const here = keysOf(schema);
  const paths = pathsBelow(entry);
  const everywhere = paths.map((path) => path.at(-1) ?? '');
  const meant =
    here.find((each) => [folded(key), `${folded(key)}s`].includes(folded(each))) ??
    everywhere.find((each) => folded(each) === folded(key)) ??
    closest(key, here) ??
    closest(key, everywhere);
  if (meant === undefined || here.includes(meant)) return unknownKey(key, here);
  const places = paths.filter((path) => path.at(-1) === meant).map((path) => path.join('.'));
  return `unknown key here; did you mean a drive's ${places.join(' or ')}?`;
}
