export const NONE: readonly never[] = [];

/** A longer list. Where one item is usual, this saves the room for 17 that `push` would take. */
export function appended<T>(items: readonly T[], item: T): readonly T[] {
  return items.length === 0 ? [item] : [...items, item];
}
