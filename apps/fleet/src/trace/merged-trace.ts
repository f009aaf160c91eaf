import { createHash } from 'node:crypto';
import { setImmediate as breathe } from 'node:timers/promises';
import {
  invalid,
  type ReadTraceRequest,
  type ReadTraceResponse,
  type TraceRecord,
} from '@vssd/api';
import type { Peers } from '@vssd/grpc';
import type { Drive } from '../drives/drive';
import { filterOf } from './filter';
import { type Entry, type Place, RingReader } from './ring-reader';

/** The most records that are decoded at a stretch, and so the most in one response. */
const PAGE_RECORDS = 256;

const KINDS = ['smbus', 'pcie'] as const;

const isOfPort = ({ record }: Entry): number => Number(record.port !== undefined);

/** Ties keep the order in which the rings are listed, and the order within each. */
const inOrder = (a: Entry, b: Entry): number =>
  a.record.timeMs - b.record.timeMs || a.record.phase - b.record.phase || isOfPort(a) - isOfPort(b);

/** Reads all the trace rings of a drive for one reader, and merges their records. */
export class MergedTrace {
  private readonly rings: RingReader[];
  private readonly passes: (record: TraceRecord) => boolean;
  /** Keeps a cursor from being used on another drive. */
  private readonly stamp: string;
  private hasAnswered = false;

  constructor(
    peers: Peers,
    drive: Drive,
    private readonly request: ReadTraceRequest,
  ) {
    this.passes = filterOf(drive, request);
    this.stamp = createHash('sha256').update(drive.row.id).digest('hex').slice(0, 8);
    const rings = drive.units.flatMap((unit) =>
      KINDS.filter((kind) => unit.spec.ports.some((port) => port.kind === kind)).map((kind) => ({
        unit,
        kind,
      })),
    );
    const places = this.placesOf(request, rings.length);
    this.rings = rings.map(
      ({ unit, kind }, index) =>
        new RingReader(
          peers,
          drive,
          unit,
          kind,
          places[index] ?? (request.newOnly ? 'end' : 'oldest'),
        ),
    );
  }

  /** All that the rings hold beyond the last pull. The first pull gives a response in any case. */
  async *pull(signal?: AbortSignal): AsyncGenerator<ReadTraceResponse> {
    const fetched = await Promise.all(this.rings.map((ring) => ring.fetch(signal)));
    const parts = fetched.map((take) => take());
    const entries = parts.flatMap((part) => part.entries).sort(inOrder);
    let missed = parts.reduce((sum, part) => sum + part.missed, 0);

    for (let start = 0; start === 0 || start < entries.length; start += PAGE_RECORDS) {
      if (start > 0) await breathe();
      const records = entries
        .slice(start, start + PAGE_RECORDS)
        .flatMap((entry) => this.decode(entry));
      if (records.length === 0 && missed === 0 && this.hasAnswered) continue;
      yield { records, missed, cursor: this.cursor() };
      missed = 0;
      this.hasAnswered = true;
    }
  }

  private decode({ ring, record, after, isPast }: Entry): TraceRecord[] {
    const decoded = ring.decode(record, this.request.fields && !isPast);
    if (isPast) return [];
    ring.place = after;
    return this.passes(decoded) ? [decoded] : [];
  }

  private cursor(): string {
    const places = this.rings.map(({ place }) =>
      typeof place === 'object' ? `${place.ringId}.${place.number}` : '',
    );
    return [this.stamp, ...places].join('-');
  }

  private placesOf({ cursor, newOnly }: ReadTraceRequest, count: number): Place[] {
    if (cursor === '') return [];
    if (newOnly) throw invalid('cursor: cannot be given with new_only');
    const [stamp, ...places] = cursor.split('-');
    const isSound =
      places.length === count && places.every((text) => /^\d{1,10}\.\d{1,15}$/.test(text));
    if (stamp !== this.stamp || !isSound) throw invalid("cursor: is not from this drive's trace");
    return places.map((text) => {
      const [ringId = 0, number = 0] = text.split('.').map(Number);
      return { ringId, number };
    });
  }
}
