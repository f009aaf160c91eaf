import type { Violation } from '@vssd/api/messages';
import { timeOf } from '@vssd/views';
import type { VNode } from 'preact';
import { calls } from '../api/calls';
import type { View } from '../drive/view';
import { Badge } from '../ui/marks';
import { Table } from '../ui/table';

export function Violations({
  drive,
  act,
  violations,
}: View & { violations: readonly Violation[] }): VNode {
  return (
    <section class="panel">
      <header>
        <h2>Violations</h2>
        <span class="quiet">What controllers did wrong.</span>
        <button
          class="small"
          onClick={() => act('Forget the violations', () => calls.clearViolations({ drive }))}
        >
          Forget all
        </button>
      </header>
      <Table
        name="Violations"
        empty="None recorded."
        headings={['Kind', 'Where', 'Count', 'First', 'Last', 'Detail']}
        rows={violations.map(({ kind, port, endpoint, count, firstTimeMs, lastTimeMs, detail }) => [
          <Badge tone="bad">{kind}</Badge>,
          endpoint || port,
          count,
          timeOf(firstTimeMs),
          timeOf(lastTimeMs),
          detail,
        ])}
      />
    </section>
  );
}
