import { expect, test } from 'vitest';
import { compare, verdictOf } from './results.mjs';

test('a target is judged by the median of the ratios, not by the ratio of the medians', () => {
  const row = compare([
    [10, 100],
    [20, 10],
    [30, 120],
  ]);
  expect(row).toEqual({ value: 20, baseline: 100, ratio: 0.25 });
  expect(verdictOf({ ...row, atLeast: 0.25 })).toBe(true);
  expect(verdictOf({ ...row, atMost: 0.2 })).toBe(false);
});
