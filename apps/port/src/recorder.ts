import { randomInt } from 'node:crypto';
import { TraceKind } from '@vssd/api';
import type { ReadRingRequest, ReadRingResponse } from '@vssd/api/internal';
import type { Trace, TraceEntry } from '@vssd/bus';
import { Ring } from '@vssd/trace';
import { EMPTY } from '@vssd/wire';

function traceKindOf(kind: TraceEntry['kind']): TraceKind {
  if (kind === 'to-drive') return TraceKind.TRACE_KIND_TO_DRIVE;
  if (kind === 'from-drive') return TraceKind.TRACE_KIND_FROM_DRIVE;
  return kind === 'fault' ? TraceKind.TRACE_KIND_FAULT : TraceKind.TRACE_KIND_VIOLATION;
}

/** Something that has happened to a whole unit. */
export interface Mark {
  readonly kind: TraceKind;
  readonly name: string;
  readonly detail: string;
}

/** The trace of one unit's ports of one kind. */
export class Recorder extends Ring implements Trace {
  /** Counts the marks, by which the fleet merges the rings of a unit in order. */
  private phase = 0;
  /** Tells a reader's cursor from one into an earlier ring. */
  private readonly ringId = randomInt(1, 2 ** 32);

  add(entry: TraceEntry, timeMs: number): void {
    const { port, endpoint, bmc: controller, frame, read, acknowledged, name, detail } = entry;
    const kind = traceKindOf(entry.kind);
    const record = { kind, port, endpoint, controller, frame, read, acknowledged, name, detail };
    this.append(record, timeMs, this.phase);
  }

  /** Each ring of the unit starts a new phase, and one of them is given the mark itself. */
  startPhase(timeMs: number, mark?: Mark): void {
    this.phase++;
    if (!mark) return;
    this.append(
      { controller: 0, frame: EMPTY, read: EMPTY, acknowledged: false, ...mark },
      timeMs,
      this.phase,
    );
  }

  readFor(request: ReadRingRequest): ReadRingResponse {
    const { ringId } = this;
    return { ...this.read(request.ringId === ringId ? request.number : 0), ringId };
  }
}
