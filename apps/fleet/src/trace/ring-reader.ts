import { PortKind, TraceKind, type TraceRecord } from '@vssd/api';
import { RingRecord } from '@vssd/api/internal';
import { Dissector, ELEMENT_KINDS } from '@vssd/dissect';
import type { Peers } from '@vssd/grpc';
import type { PortKindName } from '@vssd/spec';
import { EMPTY } from '@vssd/wire';
import type { Drive, DriveUnit } from '../drives/drive';

/** A place in a ring. A port service that restarts has new rings, with new ids. */
export interface Place {
  readonly ringId: number;
  readonly number: number;
}

/** A record that is fetched, and waits for its turn to be decoded. */
export interface Entry {
  readonly ring: RingReader;
  readonly record: RingRecord;
  /** The reader's position after this record. */
  readonly after: Place;
  /** The reader does not want it, but it may be the request of a response that it does want. */
  readonly isPast: boolean;
}

const PORT_KINDS = { smbus: PortKind.PORT_KIND_SMBUS, pcie: PortKind.PORT_KIND_PCIE };

/** Reads and decodes the ring that one unit has for one kind of port. */
export class RingReader {
  /** The reader's position. Before the first fetch, it is where the reader wants to start. */
  place: Place | 'oldest' | 'end';
  private hasFetched = false;
  private readonly dissectors = new Map<number, Dissector>();

  constructor(
    private readonly peers: Peers,
    private readonly drive: Drive,
    private readonly unit: DriveUnit,
    private readonly kind: PortKindName,
    start: Place | 'oldest' | 'end',
  ) {
    this.place = start;
  }

  /** Fetches what is new. It changes nothing until `take`, so that a failed round can be repeated. */
  async fetch(signal?: AbortSignal): Promise<() => { entries: Entry[]; missed: number }> {
    const { place, kind } = this;
    const from = this.hasFetched && typeof place === 'object' ? place : { ringId: 0, number: 0 };
    const service = this.peers.port(kind, this.drive.shard);
    const { ringId, first, records } = await service.readTrace(
      { unit: this.unit.id, kind, ...from },
      signal,
    );
    return () => this.take(ringId, first, records);
  }

  decode(
    {
      port: portId,
      endpoint,
      timeMs,
      kind,
      controller,
      frame,
      read,
      acknowledged,
      name,
      detail,
    }: RingRecord,
    fields: boolean,
  ): TraceRecord {
    const port = this.unit.spec.ports[portId ?? -1];
    const record: TraceRecord = {
      timeMs,
      kind,
      port: port?.name ?? '',
      portKind: port ? PORT_KINDS[port.kind] : PortKind.PORT_KIND_UNSPECIFIED,
      endpoint: port?.endpoints[endpoint ?? -1]?.name ?? '',
      controller,
      frame,
      read,
      acknowledged,
      discardReason: '',
      name,
      summary: detail,
      message: EMPTY,
      command: '',
      layers: [],
    };
    if (!port) {
      const isCarrier = this.drive.spec.units.length > 1;
      return isCarrier
        ? { ...record, summary: `subsystem ${this.unit.spec.index}: ${detail}` }
        : record;
    }
    const fromDrive = kind === TraceKind.TRACE_KIND_FROM_DRIVE;
    if (!fromDrive && kind !== TraceKind.TRACE_KIND_TO_DRIVE) return record;

    let dissector = this.dissectors.get(port.id);
    if (!dissector) this.dissectors.set(port.id, (dissector = new Dissector(port.kind)));
    const element = ELEMENT_KINDS.find((each) => each === name);
    const dissection = dissector.dissect({
      fromDrive,
      frame,
      read,
      element,
      refused: !acknowledged,
    });
    const { summary, command, message } = dissection;
    const layers = fields ? dissection.layers() : [];
    return { ...record, name: '', discardReason: detail, summary, command, message, layers };
  }

  private take(
    ringId: number,
    first: number,
    records: RingRecord[],
  ): { entries: Entry[]; missed: number } {
    const { place } = this;
    const restarted = typeof place === 'object' && place.ringId !== ringId;
    let wanted = place === 'end' ? first + records.length : 0;
    if (typeof place === 'object' && !restarted) wanted = place.number;
    const missed = Math.max(0, first - wanted);
    // After a gap, a response would be paired with a request that is not its own.
    if (missed > 0 || restarted) this.dissectors.clear();
    this.hasFetched = true;
    this.place = { ringId, number: Math.max(first, wanted) };

    const entries = records.map((record, index): Entry => {
      const number = first + index;
      return { ring: this, record, after: { ringId, number: number + 1 }, isPast: number < wanted };
    });
    if (restarted) {
      const record = RingRecord.create({
        timeMs: records[0]?.timeMs ?? this.drive.now(),
        kind: TraceKind.TRACE_KIND_EVENT,
        name: 'restart',
        detail: `the port service for ${this.kind} restarted: records that were not yet read are lost`,
      });
      entries.unshift({ ring: this, record, after: this.place, isPast: false });
    }
    return { entries, missed };
  }
}
