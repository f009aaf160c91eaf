import { TraceKind, TraceRecord } from '@vssd/api/messages';
import { useMemo, useState } from 'preact/hooks';
import { calls } from '../api/calls';
import { useLive } from '../api/live';
import { CallError, Status } from '../api/transport';
import { counted } from '../ui/marks';

/** The most records that the page holds. Beyond that it drops the oldest quarter. */
const MAX_RECORDS = 10_000;

export interface Filter {
  readonly endpoint: string;
  readonly problemsOnly: boolean;
}

export const isFrame = ({ kind }: TraceRecord): boolean =>
  kind === TraceKind.TRACE_KIND_TO_DRIVE || kind === TraceKind.TRACE_KIND_FROM_DRIVE;

/** Stands where the drive overwrote records before the page had read them. */
function gapOf(missed: number, timeMs = 0): TraceRecord {
  return TraceRecord.fromPartial({
    timeMs,
    summary: `${counted(missed, 'record')} overwritten before they were read`,
  });
}

/** Follows a drive's trace. After a pause or a lost connection it goes on where it was. */
export function useRecords(drive: string, { endpoint, problemsOnly }: Filter, paused: boolean) {
  const held = useMemo(
    () => ({ records: [] as readonly TraceRecord[], cursor: '', dropped: 0 }),
    [endpoint, problemsOnly],
  );
  const [, setChanges] = useState(0);
  const hold = (records: readonly TraceRecord[]): void => {
    const excess = records.length > MAX_RECORDS ? records.length - MAX_RECORDS * 0.75 : 0;
    held.records = records.slice(excess);
    held.dropped += excess;
    setChanges((count) => count + 1);
  };

  const problem = useLive(
    async (signal, arrived) => {
      // A filter that is new while paused still shows what the drive holds.
      if (paused && held.cursor !== '') return;
      const request = {
        drive,
        endpoint,
        problemsOnly,
        fields: true,
        follow: !paused,
        cursor: held.cursor,
      };
      try {
        for await (const { records, missed, cursor } of calls.readTrace(request, signal)) {
          arrived();
          held.cursor = cursor;
          const gap =
            missed > 0 ? [gapOf(missed, (records[0] ?? held.records.at(-1))?.timeMs)] : [];
          hold([...held.records, ...gap, ...records]);
        }
      } catch (error) {
        // The cursor is of an earlier drive with this name.
        if (error instanceof CallError && error.code === Status.invalid) held.cursor = '';
        throw error;
      }
    },
    [held, paused],
  );

  const clear = (): void => {
    held.dropped = 0;
    hold([]);
  };
  return { records: held.records, dropped: held.dropped, problem, clear };
}
