import type { DriveState, PhysicalDrive } from '@vssd/api/messages';
import { eidText } from '@vssd/views';
import type { VNode } from 'preact';
import { Badge } from '../ui/marks';
import { Table } from '../ui/table';

export function Reach({
  physical: { online, problem, lease },
}: {
  physical: PhysicalDrive;
}): VNode {
  return (
    <span>
      <Badge tone={online ? 'good' : 'bad'}>{online ? 'online' : 'offline'}</Badge>
      {lease && <Badge tone="warn">leased</Badge>} {problem}
    </span>
  );
}

/** What is known of a drive behind a gateway without sending it anything. */
export function Physical({
  physical,
  state,
}: {
  physical: PhysicalDrive;
  state: DriveState;
}): VNode {
  const { gateway, allow } = physical;
  return (
    <div class="sheet">
      <section class="panel">
        <header>
          <h2>Physical drive</h2>
          <span class="quiet">
            Behind the gateway {gateway}, which{' '}
            {allow.length > 0 ? `also allows ${allow.join(', ')}` : 'is read-only'}.
          </span>
        </header>
        <Table
          name="Endpoints"
          empty="It has no endpoints."
          headings={['Endpoint', 'Port', 'EID']}
          rows={state.endpoints.map(({ name, port, eid }) => [name, port, eidText(eid)])}
        />
      </section>
    </div>
  );
}
