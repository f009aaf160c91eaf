import type { FaultRule } from '@vssd/api/messages';
import { matchText, scheduleText } from '@vssd/views';
import type { VNode } from 'preact';
import { calls } from '../api/calls';
import type { View } from '../drive/view';
import { Badge } from '../ui/marks';
import { Table } from '../ui/table';
import { NewRule } from './new-rule';

export function Rules({ rules, ...view }: View & { rules: readonly FaultRule[] }): VNode {
  const { drive, act } = view;
  const remove = (name: string): void =>
    act(`Remove ${name}`, () => calls.deleteFaultRule({ drive, name }));
  return (
    <section class="panel rules">
      <header>
        <h2>Fault rules</h2>
      </header>
      <Table
        name="Fault rules"
        empty="The drive has no rules, so it behaves."
        headings={['Rule', 'Action', 'Target', 'Match', 'Schedule', 'Matches', 'Hits', '']}
        rows={rules.map((rule) => [
          rule.name,
          <code>{rule.action}</code>,
          rule.endpoint || rule.port || 'all',
          matchText(rule),
          scheduleText(rule),
          rule.matches,
          <>
            {rule.hits} {rule.spent && <Badge tone="quiet">spent</Badge>}
          </>,
          <button
            class="small"
            aria-label={`Remove ${rule.name}`}
            onClick={() => remove(rule.name)}
          >
            Remove
          </button>,
        ])}
      />
      <NewRule {...view} />
    </section>
  );
}
