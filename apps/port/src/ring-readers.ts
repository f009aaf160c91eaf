import { Inject, Injectable } from '@nestjs/common';
import type { ReadRingRequest, ReadRingResponse } from '@vssd/api/internal';
import { LRUCache } from 'lru-cache';
import { HostedPorts } from './hosted-ports';
import type { Recorder } from './recorder';

/** For how long after its last read, and for how many rings, a trace outlives its drive. */
const LINGER = { ttl: 5000, max: 256, ttlAutopurge: true };

/** Serves the rings. Whoever follows a drive can still fetch its last records once it is deleted. */
@Injectable()
export class RingReaders {
  private readonly followed = new LRUCache<string, Recorder>(LINGER);

  constructor(@Inject(HostedPorts) private readonly hosted: HostedPorts) {}

  read(request: ReadRingRequest): ReadRingResponse {
    const { unit, kind } = request;
    const key = `${kind} ${unit}`;
    const isGone = this.hosted.partsOf(unit).every((part) => part.ports.kind !== kind);
    const lingering = isGone ? this.followed.get(key) : undefined;
    if (lingering) return lingering.readFor(request);
    const recorder = this.hosted.partOf(unit, kind).openTrace();
    this.followed.set(key, recorder);
    return recorder.readFor(request);
  }
}
