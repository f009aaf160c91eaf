import type { Report, Result } from './suite';

/** XML 1.0 cannot hold these, not even as references. */
const FORBIDDEN = /[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu;

function escaped(text: string): string {
  return text
    .replace(FORBIDDEN, (each) => `\\u${each.charCodeAt(0).toString(16).padStart(4, '0')}`)
    .replace(/[<>&"\t\n\r]/g, (each) => `&#${each.charCodeAt(0)};`);
}

function tag(name: string, attributes: Record<string, string | number>, body?: string): string {
  const pairs = Object.entries(attributes).map(
    ([key, value]) => ` ${key}="${escaped(String(value))}"`,
  );
  return `<${name}${pairs.join('')}${body === undefined ? '/>' : `>${body}</${name}>`}`;
}

const block = (lines: string[]): string => ['', ...lines, ''].join('\n');

function totals(results: readonly Result[], errors = 0) {
  const count = (wanted: string): number =>
    results.filter(({ outcome }) => outcome === wanted).length;
  const time = results.reduce((sum, { durationMs }) => sum + durationMs, 0) / 1000;
  return {
    tests: results.length + errors,
    failures: count('fail'),
    errors,
    skipped: count('skipped'),
    time,
  };
}

function testCase(drive: string, result: Result): string {
  const { group, check, title, target, outcome, reason = '', bytes = [] } = result;
  const bodies = {
    pass: undefined,
    skipped: tag('skipped', { message: reason }),
    fail: tag('failure', { message: reason }, [title, reason, ...bytes].map(escaped).join('\n')),
  };
  const name = `${check} on ${target}`;
  const attributes = { classname: `${drive}.${group}`, name, time: result.durationMs / 1000 };
  return tag('testcase', attributes, bodies[outcome]);
}

/** One test suite for each group. A run that ended early has one more, with an error. */
export function toJunit({ drive, results, stopped }: Report): string {
  const suites = [...new Set(results.map(({ group }) => group))].map((name) => {
    const own = results.filter(({ group }) => group === name);
    const cases = own.map((result) => testCase(drive, result));
    return tag('testsuite', { name, ...totals(own) }, block(cases));
  });
  if (stopped !== undefined) {
    const error = tag('error', { message: stopped });
    const unfinished = tag('testcase', { classname: `${drive}.run`, name: 'finished' }, error);
    suites.push(tag('testsuite', { name: 'run', ...totals([], 1) }, block([unfinished])));
  }
  const all = {
    name: `vssd conformance ${drive}`,
    ...totals(results, Number(stopped !== undefined)),
  };
  return `<?xml version="1.0" encoding="UTF-8"?>\n${tag('testsuites', all, block(suites))}\n`;
}
