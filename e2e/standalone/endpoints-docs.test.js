import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/processes.js';
import { range } from '../support/reference.js';

const read = (path) => readFileSync(join(ROOT, 'docs', path), 'utf8');

const rows = Array.from(read('endpoints.md').matchAll(/^\| ([A-Z]\d+) +\|.*$/gm), ([row, id]) => ({
  id,
  tests: Array.from(row.matchAll(/\[([^\]]+)\]\((\.\.\/e2e\/suite\/[^)]+)\)/g)),
}));

test('docs/endpoints.md has a row for every requirement', () => {
  const counts = { T: 6, S: 5, P: 2, R: 10, E: 5 };
  const ids = Object.entries(counts).flatMap(([letter, count]) =>
    range(count, 1).map((number) => letter + number),
  );
  expect(rows.map(({ id }) => id)).toEqual(ids);
});

test.for(rows)('the tests that it names for $id exist', ({ id, tests }) => {
  expect(tests).not.toEqual([]);
  for (const [, name, path] of tests) {
    const names = Array.from(read(path).matchAll(/(['"])([A-Z]\d+: .*?)\1/g), (match) => match[2]);
    expect(names, path).toContain(`${id}: ${name}`);
  }
});
