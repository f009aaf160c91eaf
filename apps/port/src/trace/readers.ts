import type { ReadRingRequest, ReadRingResponse } from '@vssd/api/internal';
import { LRUCache } from 'lru-cache';
import type { Buses } from '../buses';
import type { Recorder } from './recorder';

/** For how long after its last read, and for how many rings, a trace outlives its drive. */
const LINGER = { ttl: 5000, max: 256, ttlAutopurge: true };

/** Serves the rings. Whoever follows a drive can still fetch its last records once it is deleted. */
export class RingReaders {
  private readonly followed = new LRUCache<string, Recorder>(LINGER);

  constructor(private readonly buses: Buses) {}

  read(request: ReadRingRequest): ReadRingResponse {
    const { unit, kind } = request;
    const key = `${kind} ${unit}`;
    const isGone = this.buses.partsOf(unit).every((part) => part.kind !== kind);
    const lingering = isGone ? this.followed.get(key) : undefined;
    if (lingering) return lingering.read(request);
    const { recorder } = this.buses.partOf(unit, kind);
    this.followed.set(key, recorder);
    return recorder.read(request);
  }
}
