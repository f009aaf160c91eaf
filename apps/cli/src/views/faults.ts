import type { FaultRule } from '@vssd/client';
import type { ActionRow } from '@vssd/faults/actions';
import { matchText, scheduleText } from '@vssd/views';
import { aligned } from '../support/output';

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
