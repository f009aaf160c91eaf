import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MAX_TOTAL_TRACE_BYTES, Ring } from './ring';

const recordOf = (number, bytes) => ({
  timeMs: number + 0.5,
  phase: number,
  kind: 1,
  acknowledged: true,
  port: 2,
  endpoint: undefined,
  controller: 0x10,
  frame: Buffer.alloc(bytes, number),
  read: Buffer.of(number),
  name: 'eeprom',
  detail: 'why',
});

test('a ring holds the newest records whole, within its limit, and accounts for the rest', () => {
  const sizes = fc.array(fc.nat(700), { maxLength: 40, size: 'max' });
  const property = fc.property(fc.nat(3000), sizes, fc.nat(40), (limit, lengths, from) => {
    const budget = { bytes: 0 };
    const ring = new Ring(limit, budget);
    const all = lengths.map((bytes, number) => recordOf(number, bytes));
    for (const record of all) ring.append(record, record.timeMs, record.phase);
    const { first, records } = ring.read(from);
    expect(first).toBeGreaterThanOrEqual(Math.min(from, all.length));
    expect(first + records.length).toBe(all.length);
    expect(records).toEqual(all.slice(first));
    if (limit > 800 && from < all.length) expect(records).not.toEqual([]);
    expect(budget.bytes).toBeLessThanOrEqual(limit);
    ring.release();
    expect(budget.bytes).toBe(0);
  });
  fc.assert(property, { seed: 5, numRuns: 60 });
});

test('once the budget of the process is spent, a ring grows to 4 KiB and no further', () => {
  const budget = { bytes: MAX_TOTAL_TRACE_BYTES };
  const ring = new Ring(2 ** 20, budget);
  for (let number = 0; number < 200; number++)
    ring.append(recordOf(number, 100), number + 0.5, number);
  expect(budget.bytes).toBe(MAX_TOTAL_TRACE_BYTES + 4096);
  expect(ring.read(199).records).toEqual([recordOf(199, 100)]);
});
