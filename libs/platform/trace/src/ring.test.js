import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BLOCK_BYTES, BlockPool } from './byte-queue';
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
    const pool = new BlockPool();
    const [ring, neighbour] = [new Ring(limit, pool), new Ring(1000, pool)];
    const all = lengths.map((bytes, number) => recordOf(number, bytes));
    for (const record of all) {
      ring.append(record, record.timeMs, record.phase);
      neighbour.append(recordOf(255, 300), 0, 0);
    }
    neighbour.release();
    const { first, records } = ring.read(from);
    expect(first).toBeGreaterThanOrEqual(Math.min(from, all.length));
    expect(first + records.length).toBe(all.length);
    expect(records).toEqual(all.slice(first));
    if (limit > 800 && from < all.length) expect(records).not.toEqual([]);
    expect(pool.bytes).toBeLessThanOrEqual(limit + 2 * BLOCK_BYTES);
    ring.release();
    expect(pool.bytes).toBe(0);
    expect(ring.read(from)).toEqual({ first, records });
  });
  fc.assert(property, { seed: 5, numRuns: 60 });
});

test('once the budget of the process is spent, a ring grows to 4 KiB and no further', () => {
  const pool = Object.assign(new BlockPool(), { bytes: MAX_TOTAL_TRACE_BYTES });
  const ring = new Ring(2 ** 20, pool);
  for (let number = 0; number < 200; number++)
    ring.append(recordOf(number, 100), number + 0.5, number);
  // Each takes 25 bytes, and 110 for its contents.
  expect(ring.read(0).records).toHaveLength(Math.floor(4096 / 135));
  expect(ring.read(199).records).toEqual([recordOf(199, 100)]);
});

test('a ring may span the slabs of its pool', () => {
  const ring = new Ring(2 ** 21, new BlockPool());
  for (let number = 0; number < 600; number++)
    ring.append(recordOf(number, 8000), number + 0.5, number);
  const { first, records } = ring.read(0);
  expect(records).toHaveLength(Math.floor(2 ** 21 / 8035));
  expect(records.every(({ frame }, index) => frame.equals(Buffer.alloc(8000, first + index)))).toBe(
    true,
  );
});
