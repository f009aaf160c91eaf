import { randomInt } from 'node:crypto';
import { TraceKind, type Violation } from '@vssd/api';
import type { Note, ReadRingRequest, ReadRingResponse } from '@vssd/api/internal';
import type { DeviceState, Unit } from '@vssd/records';
import type { PortKindName } from '@vssd/spec';
import { type BlockPool, type Happening, Ring } from '@vssd/trace';
import { at, EMPTY } from '@vssd/wire';

/** One kind of mistake at one place. */
export interface StoredViolation extends Omit<Violation, 'port' | 'endpoint'> {
  readonly portId: number;
  readonly endpoint?: number;
}

type Traced = Unit<DeviceState & { violations?: StoredViolation[] }> & {
  readonly kind: PortKindName;
};

/** Keeps the trace and the violations of one unit's ports of one kind. */
export class Recorder {
  private readonly ring: Ring;
  private readonly ringId = randomInt(1, 2 ** 32);
  private phase = 0;
  /** The last reset that is in the trace. */
  private markedEpoch = 0;

  constructor(
    private readonly unit: Traced,
    pool: BlockPool,
  ) {
    this.ring = new Ring(unit.spec.traceBytes, pool);
  }

  /** `name` is the SMBus element that it is for, unless that is the endpoints; `detail` says why it was discarded. */
  frame(record: Happening): void {
    const { unit, phase } = this;
    if (unit.spec.traceBytes > 0) this.ring.append(record, unit.now(), phase);
  }

  note(port: number, controller: number, { kind, name, detail, endpoint }: Note): void {
    const isViolation = kind === 'violation';
    this.text({
      kind: isViolation ? TraceKind.TRACE_KIND_VIOLATION : TraceKind.TRACE_KIND_FAULT,
      port,
      controller,
      name,
      detail,
      endpoint,
    });
    if (!isViolation) return;

    const { unit } = this;
    const now = unit.now();
    const violations = (unit.row.state.violations ??= []);
    let known = violations.find(
      (each) => each.kind === name && each.portId === port && each.endpoint === endpoint,
    );
    if (!known)
      violations.push(
        (known = {
          kind: name,
          portId: port,
          endpoint,
          count: 0,
          firstTimeMs: now,
          lastTimeMs: now,
          detail,
        }),
      );
    Object.assign(known, { count: known.count + 1, lastTimeMs: now, detail });
    unit.touch();
  }

  /** Something of the whole unit. Each of its rings starts a new phase, and one of them tells of it. */
  mark(kind: TraceKind, name: string, detail: string): void {
    const { unit } = this;
    this.phase++;
    if (unit.kind === 'smbus' || !unit.spec.smbus) this.text({ kind, name, detail });
  }

  markReset(epoch: number, name: string, detail: string): void {
    if (epoch > this.markedEpoch && detail !== '')
      this.mark(TraceKind.TRACE_KIND_RESET, name, detail);
    this.markedEpoch = epoch;
  }

  read(request: ReadRingRequest): ReadRingResponse {
    const { ringId } = this;
    return { ...this.ring.read(request.ringId === ringId ? request.number : 0), ringId };
  }

  violations(): Violation[] {
    const { spec, row } = this.unit;
    return (row.state.violations ?? []).map(({ portId, endpoint, ...rest }) => {
      const port = at(spec.ports, portId);
      return {
        ...rest,
        port: port.name,
        endpoint: endpoint === undefined ? '' : at(port.endpoints, endpoint).name,
      };
    });
  }

  release(): void {
    this.ring.release();
  }

  private text(record: Pick<Happening, 'kind' | 'name' | 'detail'> & Partial<Happening>): void {
    const { kind, port, endpoint, controller = 0, name, detail } = record;
    this.frame({
      kind,
      port,
      endpoint,
      controller,
      frame: EMPTY,
      read: EMPTY,
      acknowledged: false,
      name,
      detail,
    });
  }
}
