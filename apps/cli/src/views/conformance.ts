import type { Report, Result } from '@vssd/conformance';
import { aligned } from '../support/output';

const LABELS = { pass: 'pass', fail: 'FAIL', skipped: 'skip' };

export function resultLines(result: Result): string[] {
  const { outcome, group, check, target, title, reason, bytes = [] } = result;
  const details = reason === undefined ? [] : [reason, ...bytes];
  return [
    `${LABELS[outcome]}  ${group}/${check} on ${target}: ${title}`,
    ...details.map((line) => `        ${line}`),
  ];
}

/** The skipped checks, with those that have the same reason together. */
function skipLines(results: readonly Result[]): string[] {
  const byReason = new Map<string, Set<string>>();
  for (const { outcome, reason = '', group, check } of results) {
    if (outcome !== 'skipped') continue;
    byReason.set(reason, (byReason.get(reason) ?? new Set<string>()).add(`${group}/${check}`));
  }
  return [...byReason].map(
    ([reason, checks]) => `skipped where ${reason}: ${[...checks].join(', ')}`,
  );
}

export function summaryLines({ results }: Report): string[] {
  const row = (name: string, own: readonly Result[]): string[] => [
    name,
    ...Object.keys(LABELS).map((wanted) =>
      String(own.filter(({ outcome }) => outcome === wanted).length),
    ),
  ];
  const rows = [...new Set(results.map(({ group }) => group))].map((name) =>
    row(
      name,
      results.filter(({ group }) => group === name),
    ),
  );
  const table = aligned([['GROUP', 'PASS', 'FAIL', 'SKIPPED'], ...rows, row('all', results)]);
  return [...skipLines(results), '', ...table];
}
