import {
  PortKind,
  type ReadTraceResponse,
  TraceKind,
  type TraceRecord,
  type Violation,
} from '@vssd/api';
import { requesterText, timeOf } from '@vssd/views';
import { nameOfCode, toHex } from '@vssd/wire';
import { aligned, counted } from '../support/output';

export const KINDS = {
  'to-drive': TraceKind.TRACE_KIND_TO_DRIVE,
  'from-drive': TraceKind.TRACE_KIND_FROM_DRIVE,
  reset: TraceKind.TRACE_KIND_RESET,
  event: TraceKind.TRACE_KIND_EVENT,
  fault: TraceKind.TRACE_KIND_FAULT,
  violation: TraceKind.TRACE_KIND_VIOLATION,
};

const INDENT = '    ';

export interface Detail {
  readonly hex?: boolean;
}

function textOf(record: TraceRecord): string {
  const { kind, name, summary, acknowledged, discardReason } = record;
  const isToDrive = kind === TraceKind.TRACE_KIND_TO_DRIVE;
  if (!isToDrive && kind !== TraceKind.TRACE_KIND_FROM_DRIVE) {
    const isNamed = kind === TraceKind.TRACE_KIND_FAULT || kind === TraceKind.TRACE_KIND_VIOLATION;
    return `${nameOfCode(KINDS, kind)?.toUpperCase() ?? ''} ${isNamed ? `${name}: ` : ''}${summary}`;
  }
  const problem = discardReason || (acknowledged ? '' : 'nack');
  return `${requesterText(record)} ${isToDrive ? '->' : '<-'} ${summary}${problem && `  ! ${problem}`}`;
}

function linesOf(record: TraceRecord, { hex }: Detail): string[] {
  const { frame, read, layers } = record;
  const lines = [
    `${timeOf(record.timeMs).padStart(12)}  ${(record.endpoint || record.port).padEnd(7)}  ${textOf(record)}`,
  ];
  if (hex && frame.length > 0) lines.push(INDENT + toHex(frame));
  if (hex && read.length > 0) lines.push(`${INDENT}= ${toHex(read)}`);
  for (const { name, fields } of layers)
    lines.push(
      `${INDENT}${name}: ${fields.map((field) => `${field.name}=${field.value}`).join(' ')}`,
    );
  return lines;
}

export const missedText = (missed: number): string =>
  `${counted(missed, 'record')} missed: overwritten before they were read`;

export function traceLines({ records, missed }: ReadTraceResponse, detail: Detail): string[] {
  const lines = records.flatMap((record) => linesOf(record, detail));
  return missed > 0 ? [`... ${missedText(missed)}`, ...lines] : lines;
}

/** One object a line, with bytes in hex. */
export function traceJson({ records, missed }: ReadTraceResponse): string[] {
  const objects = records.map((record) => ({
    ...record,
    kind: nameOfCode(KINDS, record.kind),
    portKind:
      nameOfCode(
        { smbus: PortKind.PORT_KIND_SMBUS, pcie: PortKind.PORT_KIND_PCIE },
        record.portKind,
      ) ?? '',
    frame: record.frame.toString('hex'),
    read: record.read.toString('hex'),
    message: record.message.toString('hex'),
  }));
  return [...(missed > 0 ? [{ kind: 'missed', missed }] : []), ...objects].map((each) =>
    JSON.stringify(each),
  );
}

export function violationTable(violations: readonly Violation[]): string[] {
  return aligned([
    ['KIND', 'WHERE', 'COUNT', 'FIRST', 'LAST', 'DETAIL'],
    ...violations.map(({ kind, port, endpoint, count, firstTimeMs, lastTimeMs, detail }) => [
      kind,
      endpoint || port,
      String(count),
      timeOf(firstTimeMs),
      timeOf(lastTimeMs),
      detail,
    ]),
  ]);
}
