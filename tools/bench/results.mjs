// A row is { name, unit, value }, with a `baseline` if it is a ratio, and a target `atLeast` or `atMost`.

const judged = ({ value, baseline }) => (baseline === undefined ? value : value / baseline);

/** Undefined for a row with no target. */
export function verdictOf(row) {
  if (row.atLeast !== undefined) return judged(row) >= row.atLeast;
  return row.atMost === undefined ? undefined : judged(row) <= row.atMost;
}

const figure = (value) => value.toLocaleString('en', { maximumSignificantDigits: 3 });

export function line(row) {
  const { name, unit, value, baseline, atLeast, atMost, met } = row;
  const against =
    baseline === undefined ? '' : `, baseline ${figure(baseline)}, ratio ${figure(judged(row))}`;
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

export const median = (samples) => percentile(samples, 0.5);

/** The seconds that some work takes. */
export async function timed(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}
