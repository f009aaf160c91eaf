import { type DriveState, PortKind, type TraceRecord } from '@vssd/api/messages';
import { requesterText } from '@vssd/views';
import { isFrame } from './records';

/** One lifeline of the sequence diagram. */
export interface Lane {
  readonly key: string;
  readonly title: string;
  readonly note: string;
  readonly isController: boolean;
}

/** A carrier's subsystems share one SMBus, and so its BMCs. */
const busOf = ({ port, portKind }: TraceRecord): string =>
  portKind === PortKind.PORT_KIND_SMBUS ? 'smbus' : port;

export const controllerKey = (record: TraceRecord): string =>
  `${busOf(record)} ${record.controller}`;

/** A frame that reaches no endpoint, such as one for the EEPROM, ends at its port. */
export const targetKey = ({ endpoint, port }: TraceRecord): string => endpoint || port;

/** Those that take part, bus by bus: its BMCs, then its endpoints. So no arrows cross buses. */
export function lanesOf(records: readonly TraceRecord[], { endpoints }: DriveState): Lane[] {
  const lanes = new Map<string, Lane & { order: string }>();
  for (const record of records) {
    if (record.port === '' || !isFrame(record)) continue;
    const [bus, from, to] = [busOf(record), controllerKey(record), targetKey(record)];
    if (!lanes.has(from)) {
      const title = requesterText(record);
      lanes.set(from, {
        key: from,
        title,
        note: 'BMC',
        isController: true,
        order: `${bus} 0 ${title}`,
      });
    }
    if (!lanes.has(to)) {
      const eid = endpoints.find(({ name }) => name === to)?.eid;
      const note = eid === undefined ? 'port' : eid === 0 ? 'no EID' : `EID ${eid}`;
      lanes.set(to, { key: to, title: to, note, isController: false, order: `${bus} 1 ${to}` });
    }
  }
  return [...lanes.values()].sort((a, b) =>
    a.order.localeCompare(b.order, 'en', { numeric: true }),
  );
}
