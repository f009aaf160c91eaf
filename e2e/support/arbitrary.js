import fc from 'fast-check';

/** Runs are seeded, so that a failure repeats. VSSD_TEST_SEED tries others. */
export const seeded = (numRuns) => ({ numRuns, seed: Number(process.env.VSSD_TEST_SEED ?? 1) });

export const bytes = (maxLength, minLength = 0) =>
  fc.uint8Array({ minLength, maxLength, size: 'max' }).map((array) => Buffer.from(array));

/** One of the samples with a few bytes changed, and at times cut short or made longer. */
export function mutated(samples) {
  const edit = fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.nat(4), fc.constant(255)));
  const growth = fc.oneof(
    { weight: 4, arbitrary: fc.constant(0) },
    fc.integer({ min: -20, max: 70 }),
  );
  return fc
    .tuple(fc.constantFrom(...samples), fc.array(edit, { maxLength: 3 }), growth)
    .map(([sample, edits, extra]) => {
      const result = Buffer.concat([sample], Math.max(1, sample.length + extra));
      for (const [offset, value] of edits) result[offset % result.length] = value;
      return result;
    });
}
