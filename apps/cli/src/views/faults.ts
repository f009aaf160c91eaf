import type { FaultRule } from '@vssd/client';
import type { ActionRow } from '@vssd/faults/actions';
import { hexNumber } from '@vssd/wire';
import { aligned } from '../support/output';

const said = (value: number | undefined, text: (value: number) => string): string =>
  value === undefined ? '' : text(value);

const joined = (parts: string[], fallback = ''): string =>
  parts.filter(Boolean).join(', ') || fallback;

function matchText(rule: FaultRule): string {
  return joined([
    rule.command || rule.layer,
    said(rule.opcode, (opcode) => `opcode ${hexNumber(opcode)}`),
    ...Object.entries(rule.fields).map(([key, value]) => `${key}=${value}`),
    said(rule.requester, (address) => `from ${hexNumber(address)}`),
    said(rule.afterResponseMs, (ms) => `within ${ms}ms of a response`),
    said(rule.afterPowerUpMs, (ms) => `within ${ms}ms of power-up`),
  ]);
}

function scheduleText(rule: FaultRule): string {
  const parts = [
    said(rule.skip || undefined, (skip) => `skip ${skip}`),
    said(rule.times, (times) => (times === 1 ? 'once' : `${times} times`)),
    said(rule.durationMs, (ms) => `for ${ms}ms`),
    said(rule.probability, (share) => `probability ${share} (seed ${rule.seed})`),
  ];
  return joined(parts, 'always');
}

export function ruleLines(rules: readonly FaultRule[]): string[] {
  return aligned([
    ['RULE', 'ACTION', 'TARGET', 'MATCH', 'SCHEDULE', 'MATCHES', 'HITS'],
    ...rules.map((rule) => [
      rule.name,
      rule.action,
      rule.endpoint || rule.port || 'all',
      matchText(rule),
      scheduleText(rule),
      String(rule.matches),
      `${rule.hits}${rule.spent ? ' (spent)' : ''}`,
    ]),
  ]);
}

/** For `--help`: each action's usage, with its summary wrapped below it. */
export function actionLines(actions: Readonly<Record<string, ActionRow>>): string[] {
  return Object.values(actions).flatMap(({ usage, summary }) => [
    `  ${usage}`,
    ...(summary.replaceAll('`', '').match(/\S.{0,72}(?=\s|$)/g) ?? []).map(
      (line) => `      ${line}`,
    ),
  ]);
}
