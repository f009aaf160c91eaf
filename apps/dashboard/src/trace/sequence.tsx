import { TraceKind, type TraceRecord } from '@vssd/api/messages';
import { requesterText, timeOf } from '@vssd/views';
import type { VNode } from 'preact';
import { useWindowWidth } from '../ui/hooks';
import { Badge, type Tone } from '../ui/marks';
import { Rows } from '../ui/rows';
import { controllerKey, type Lane, targetKey } from './lanes';
import { isFrame } from './records';

const ROW_HEIGHT = 24;
/** In a window narrower than this, a record's text stands above its arrow. As in trace.css. */
const NARROW = { width: 640, rowHeight: 42, margins: 56 };
const MIDDLE = ROW_HEIGHT / 2;
/** Lanes narrow as they multiply, to leave room for the text. */
const LANE_WIDTH = { most: 68, least: 52, together: 420 };

const MARKS: Partial<Record<TraceKind, [string, Tone]>> = {
  [TraceKind.TRACE_KIND_UNSPECIFIED]: ['gap', 'warn'],
  [TraceKind.TRACE_KIND_RESET]: ['reset', 'warn'],
  [TraceKind.TRACE_KIND_EVENT]: ['event', 'quiet'],
  [TraceKind.TRACE_KIND_FAULT]: ['fault', 'fault'],
  [TraceKind.TRACE_KIND_VIOLATION]: ['violation', 'bad'],
};

/** Undefined for a frame that arrived. */
export function markOf(record: TraceRecord): [string, Tone] | undefined {
  if (!isFrame(record)) return MARKS[record.kind];
  if (record.discardReason !== '') return ['discarded', 'bad'];
  return record.acknowledged ? undefined : ['NACK', 'bad'];
}

export function textOf({ kind, name, summary, discardReason }: TraceRecord): string {
  const isNamed = kind === TraceKind.TRACE_KIND_FAULT || kind === TraceKind.TRACE_KIND_VIOLATION;
  return [isNamed && name !== summary && name, discardReason, summary].filter(Boolean).join(' · ');
}

export function wayOf(record: TraceRecord): string {
  const place = targetKey(record);
  if (!isFrame(record)) return place || 'the whole drive';
  const ends = [requesterText(record), place];
  return (record.kind === TraceKind.TRACE_KIND_TO_DRIVE ? ends : ends.reverse()).join(' to ');
}

/** An arrow, which ends in a cross if its frame was lost. A response is dashed. */
function Arrow({
  from,
  to,
  isResponse,
  isLost,
}: {
  from: number;
  to: number;
  isResponse: boolean;
  isLost: boolean;
}): VNode {
  const way = Math.sign(to - from);
  const tip = isLost ? to - 8 * way : to;
  return (
    <>
      <path class={isResponse ? 'line dashed' : 'line'} d={`M${from} ${MIDDLE}H${tip}`} />
      {isLost ? (
        <path class="line" d={`M${tip - 4} ${MIDDLE - 4}l8 8m0 -8l-8 8`} />
      ) : (
        <path d={`M${tip} ${MIDDLE}l${-8 * way} -4v8z`} />
      )}
    </>
  );
}

function Drawing({
  record,
  lanes,
  laneWidth,
}: {
  record: TraceRecord;
  lanes: readonly Lane[];
  laneWidth: number;
}): VNode {
  const width = lanes.length * laneWidth;
  const xOf = (key: string): number =>
    (lanes.findIndex((lane) => lane.key === key) + 0.5) * laneWidth;
  const [controller, target] = [xOf(controllerKey(record)), xOf(targetKey(record))];
  const mark = markOf(record);
  const isResponse = record.kind === TraceKind.TRACE_KIND_FROM_DRIVE;

  let figure = <path class="line band" d={`M0 ${MIDDLE}H${width}`} />;
  if (isFrame(record)) {
    const [from, to] = isResponse ? [target, controller] : [controller, target];
    figure = <Arrow from={from} to={to} isResponse={isResponse} isLost={mark !== undefined} />;
  } else if (target > 0) figure = <path d={`M${target} ${MIDDLE - 6}l6 6l-6 6l-6 -6z`} />;
  return (
    <svg
      width={width}
      height={ROW_HEIGHT}
      role="img"
      aria-label={wayOf(record)}
      class={mark?.[1] ?? (isResponse ? 'response' : 'request')}
    >
      <path class="lifelines" d={lanes.map(({ key }) => `M${xOf(key)} 0V${ROW_HEIGHT}`).join('')} />
      {figure}
    </svg>
  );
}

interface Props {
  readonly records: readonly TraceRecord[];
  readonly lanes: readonly Lane[];
  readonly chosen: TraceRecord | undefined;
  readonly onChoose: (record: TraceRecord | undefined) => void;
}

/** The trace as a sequence diagram, one record to a row. */
export function Sequence({ records, lanes, chosen, onChoose }: Props): VNode {
  const { most, least, together } = LANE_WIDTH;
  const width = useWindowWidth();
  const room = Math.min(together, width - NARROW.margins);
  const laneWidth = Math.max(least, Math.min(most, Math.floor(room / lanes.length)));
  const rowHeight = width < NARROW.width ? NARROW.rowHeight : ROW_HEIGHT;

  function cells(record: TraceRecord): VNode {
    const [mark, text] = [markOf(record), textOf(record)];
    // The arrow tells the way already, so the EIDs and the tag go last, where a narrow view cuts.
    const [addresses = ''] = /EID \d+>\d+ tag \d/.exec(text) ?? [];
    return (
      <>
        <span role="gridcell" class="time">
          {timeOf(record.timeMs)}
        </span>
        <span role="gridcell" class="lanes">
          <Drawing record={record} lanes={lanes} laneWidth={laneWidth} />
        </span>
        <span role="gridcell" class="text" title={text}>
          {mark && <Badge tone={mark[1]}>{mark[0]}</Badge>} {text.replace(addresses, '')}{' '}
          <small>{addresses}</small>
        </span>
      </>
    );
  }

  return (
    <Rows
      name="Trace"
      follows={!chosen}
      count={records.length}
      rowHeight={rowHeight}
      heading={
        <>
          <span role="columnheader" class="time">
            Time
          </span>
          <span role="columnheader" class="lanes">
            {lanes.map(({ key, title, note, isController }) => (
              <span
                key={key}
                class={isController ? 'lane controller' : 'lane'}
                style={{ width: `${laneWidth}px` }}
                title={title}
              >
                <b>{title}</b> <small>{note}</small>
              </span>
            ))}
          </span>
          <span role="columnheader" class="text">
            Record
          </span>
        </>
      }
      row={(index) => records[index] && cells(records[index])}
      active={chosen ? records.indexOf(chosen) : -1}
      onActive={(index) => onChoose(records[index])}
    />
  );
}
