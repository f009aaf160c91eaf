// A row is { name, unit, value }, perhaps with a target `atLeast` or `atMost`. A comparison also
// has a `baseline` and a `ratio`, and then the target is for the ratio.

const judged = ({ value, ratio }) => ratio ?? value;

/** Undefined for a row with no target. */
export function verdictOf(row) {
  if (row.atLeast !== undefined) return judged(row) >= row.atLeast;
  return row.atMost === undefined ? undefined : judged(row) <= row.atMost;
}

const figure = (value) => value.toLocaleString('en', { maximumSignificantDigits: 3 });

export function line(row) {
  const { name, unit, value, baseline, ratio, atLeast, atMost, met } = row;
  const against =
    baseline === undefined ? '' : `, baseline ${figure(baseline)}, ratio ${figure(ratio)}`;
  const target =
    met === undefined
      ? ''
      : ` (target ${atLeast === undefined ? `<= ${figure(atMost)}` : `>= ${figure(atLeast)}`})`;
  return `${met === undefined ? '      ' : met ? 'met   ' : 'MISSED'} ${name}: ${figure(value)} ${unit}${against}${target}`;
}

export function percentile(samples, share) {
  const sorted = Float64Array.from(samples).sort();
  return sorted[Math.min(sorted.length - 1, Math.floor(share * sorted.length))];
}

export function median(samples) {
  const sorted = Float64Array.from(samples).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Runs `round` so many times, one after the other, and returns the results. */
export async function repeat(count, round) {
  const results = [];
  while (results.length < count) results.push(await round());
  return results;
}

/**
 * The medians of rounds, each a pair [product, baseline]. The ratio is taken within each round,
 * since the machine's speed drifts between them.
 */
export const compare = (pairs) => ({
  value: median(pairs.map(([product]) => product)),
  baseline: median(pairs.map(([, baseline]) => baseline)),
  ratio: median(pairs.map(([product, baseline]) => product / baseline)),
});

/** The seconds that some work takes. */
export async function timed(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}
