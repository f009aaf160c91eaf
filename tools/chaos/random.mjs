import { createHash } from 'node:crypto';

/** Choices that depend on a seed and a purpose alone. */
export function randomFor(seed, purpose) {
  let draws = 0;
  const below = (limit) =>
    createHash('sha256').update(`${seed} ${purpose} ${draws++}`).digest().readUInt32BE(0) % limit;
  return {
    below,
    pick: (items) => items[below(items.length)],
    shuffled: (items) =>
      items
        .map((item) => [below(2 ** 30), item])
        .sort(([a], [b]) => a - b)
        .map(([, item]) => item),
  };
}
