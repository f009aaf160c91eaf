import { type ReadRingRequest, type ReadRingResponse, RingRecord } from '@vssd/api/internal';
import { realNow } from '@vssd/records';
import type { UnitSpec } from '@vssd/spec';
import { BlockPool, Ring } from '@vssd/trace';

const pool = new BlockPool();

/** The trace of a physical drive. It lies in the fleet, so that it outlasts the gateway. */
export class Recorder {
  /**
   * One ring holds the records of all ports. Readers ask for it under the kind of port that every
   * drive has.
   */
  private readonly ring: Ring;
  /** Differs in each process, so that a cursor from before a restart is recognised. */
  private readonly ringId = Date.now() % 2 ** 32;

  constructor(spec: UnitSpec) {
    this.ring = new Ring(spec.traceBytes, pool);
  }

  add(record: Partial<RingRecord>): void {
    this.ring.append({ ...RingRecord.create(), ...record }, record.timeMs ?? realNow(), 0);
  }

  read({ kind, ringId, number }: ReadRingRequest): ReadRingResponse {
    const held =
      kind === 'pcie'
        ? this.ring.read(ringId === this.ringId ? number : 0)
        : { records: [], first: 0 };
    return { ...held, ringId: this.ringId };
  }

  release(): void {
    this.ring.release();
  }
}
