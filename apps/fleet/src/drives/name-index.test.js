import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seeded } from '../../../../e2e/support/arbitrary.js';
import { NameIndex } from './name-index';

const step = fc.record({
  action: fc.constantFrom('set', 'delete', 'read'),
  name: fc.string({ unit: fc.constantFrom('a', 'b', '-'), maxLength: 2 }),
});

test('it reads in order of name, whatever has changed since the last reading', () => {
  fc.assert(
    fc.property(fc.array(step, { minLength: 40, maxLength: 80 }), (steps) => {
      const [index, model] = [new NameIndex(), new Map()];
      for (const [number, { action, name }] of steps.entries()) {
        if (action === 'set') {
          index.set({ name, number });
          model.set(name, { name, number });
        } else if (action === 'delete') {
          index.delete(name);
          model.delete(name);
        } else {
          const later = [...model.keys()].filter((other) => other > name).sort();
          expect([...index.after(name)]).toEqual(later.map((other) => model.get(other)));
        }
      }
    }),
    seeded(100),
  );
});

test('thousands of changes between two readings leave it in order', () => {
  const index = new NameIndex();
  const names = Array.from({ length: 3000 }, (_, number) => `d${(number * 7) % 3000}`);
  expect([...index.after('')]).toEqual([]);
  for (const name of names) index.set({ name });
  expect([...index.after('')].map(({ name }) => name)).toEqual(names.toSorted());
});
