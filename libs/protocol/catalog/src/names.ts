/** The values of a field that have names. */
export type Codes = Readonly<Record<string, number>>;

export const kebab = (name: string): string =>
  name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

/** The id of each descriptor in a table, under its key. */
export const idsOf = (table: Readonly<Record<string, { readonly id: number }>>): Codes =>
  Object.fromEntries(Object.entries(table).map(([key, { id }]) => [key, id]));
