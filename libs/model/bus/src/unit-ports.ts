import type { RuleSet } from '@vssd/faults';
import type { Note } from '@vssd/notes';
import type { ResetPlan } from '@vssd/reset';
import type { PortKindName, PortSpec, SmbusPortSpec, UnitSpec } from '@vssd/spec';
import { EMPTY } from '@vssd/wire';
import type { BusHost, Trace, TraceEntry, UnitHost } from './host';
import type { DriveRoute, Transmission } from './pipeline';
import { Carrier } from './smbus/carrier';
import { type SmbusState, UnitElements } from './smbus/unit-elements';

/** What is absent has its default: a port that works. */
interface LineState {
  down?: true;
  inReset?: true;
  /** With realistic timing: when its power-up time ends. */
  readyAt?: number;
}

/** One kind of mistake at one place. */
export interface StoredViolation {
  readonly kind: string;
  readonly portId: number;
  readonly endpoint?: number;
  readonly firstTimeMs: number;
  count: number;
  lastTimeMs: number;
  detail: string;
}

/** What is stored of a unit's ports of one kind. */
export interface PortsState {
  /** The reading of a manual clock. */
  clockMs?: number;
  /** A reset is under way. */
  held?: true;
  /** The drive is out of its bay. */
  absent?: true;
  /** Main power is off. */
  withoutMain?: true;
  /** The SMBus clock is held low at its connector. */
  clockLow?: true;
  /** By Port Identifier. */
  lines?: Record<number, LineState>;
  readonly smbus?: SmbusState;
  violations?: StoredViolation[];
}

/** Which unit it is, and where. */
export interface UnitPlace {
  readonly id: string;
  /** The units of a carrier have the same one. */
  readonly driveId: string;
  readonly backplane: string;
}

/** A response that a fault rule keeps back. */
interface HeldResponse {
  readonly port: number;
  readonly transmission: Transmission;
}

const DEFAULT_FREQUENCY_KHZ = 100;
const WORKING: LineState = {};

export const initialPortsState = (kind: PortKindName): PortsState => ({
  smbus: kind === 'smbus' ? {} : undefined,
});

/** The ports of one kind that one unit has: their lines, their SMBus elements and their trace. */
export class UnitPorts {
  /** The SMBus frequency that its last response came with. */
  frequencyKhz = DEFAULT_FREQUENCY_KHZ;
  // Each of these is made on first use, so that an idle drive stays small.
  private boundRoute: DriveRoute | undefined;
  private trace: Trace | undefined;
  heldResponses: HeldResponse[] | undefined;
  private ownElements: UnitElements | undefined;
  private ownCarrier: Carrier | undefined;

  /** It changes `state` in place. */
  constructor(
    readonly spec: UnitSpec,
    private readonly clock: Pick<BusHost, 'now'>,
    readonly kind: PortKindName,
    readonly state: PortsState,
    readonly host: UnitHost & UnitPlace,
  ) {}

  get specs(): PortSpec[] {
    return this.spec.ports.filter(({ kind }) => kind === this.kind);
  }

  get smbus(): SmbusPortSpec {
    if (!this.spec.smbus) throw new Error('the unit has no SMBus port');
    return this.spec.smbus;
  }

  get route(): DriveRoute {
    return (this.boundRoute ??= this.host.bindRoute());
  }

  get faults(): RuleSet | undefined {
    return this.host.faults;
  }

  get elements(): UnitElements {
    const { spec, host, state } = this;
    return (this.ownElements ??= new UnitElements(
      spec,
      this.smbus,
      host.seed,
      state.smbus ?? {},
      host,
    ));
  }

  /** The first unit of a carrier keeps the carrier's own elements. */
  get carrier(): Carrier | undefined {
    const { spec, host, state } = this;
    if (spec.carrierSlots === 0 || spec.index > 0) return undefined;
    return (this.ownCarrier ??= new Carrier(spec, host.seed, state.smbus ?? {}, host));
  }

  now(): number {
    return this.spec.clock === 'manual' ? (this.state.clockMs ?? 0) : this.clock.now();
  }

  line(portId: number): LineState {
    return this.state.lines?.[portId] ?? WORKING;
  }

  /** Why a port takes no part in its bus now; undefined if it does. */
  silence(portId: number): string | undefined {
    const { down, inReset } = this.line(portId);
    if (this.state.absent) return 'the bay is empty';
    if (inReset) return 'the port is held in reset';
    if (down)
      return this.kind === 'pcie' && !this.state.withoutMain
        ? 'the link is down'
        : 'the port has no power';
    return this.isStarting(portId) ? 'the port is still powering up' : undefined;
  }

  isStarting(portId: number): boolean {
    const { down, readyAt } = this.line(portId);
    return !down && readyAt !== undefined && this.now() < readyAt;
  }

  record(entry: TraceEntry): void {
    if (this.spec.traceBytes > 0) (this.trace ??= this.host.openTrace()).add(entry, this.now());
  }

  /** Puts a note into the trace, and counts it if it is a violation. */
  note(port: number, bmc: number, { kind, name, detail, endpoint }: Note): void {
    this.record({
      kind,
      port,
      endpoint,
      bmc,
      frame: EMPTY,
      read: EMPTY,
      acknowledged: false,
      name,
      detail,
    });
    if (kind !== 'violation') return;

    const now = this.now();
    const violations = (this.state.violations ??= []);
    const known = violations.find(
      (each) => each.kind === name && each.portId === port && each.endpoint === endpoint,
    );
    if (known) Object.assign(known, { count: known.count + 1, lastTimeMs: now, detail });
    else
      violations.push({
        kind: name,
        portId: port,
        endpoint,
        count: 1,
        firstTimeMs: now,
        lastTimeMs: now,
        detail,
      });
    this.host.touch();
  }

  takeHeld(matches: (held: HeldResponse) => boolean): HeldResponse[] {
    const held = this.heldResponses ?? [];
    const kept = held.filter((each) => !matches(each));
    this.heldResponses = kept.length > 0 ? kept : undefined;
    return held.filter(matches);
  }

  /** Safe to repeat while the unit is held. */
  applyReset(plan: ResetPlan): void {
    const { state } = this;
    const { timing, durations, endpoints } = this.spec;
    const lines: Record<number, LineState> = {};
    for (const [id, { up, inReset, restart }] of plan.ports.entries()) {
      if (this.spec.ports[id]?.kind !== this.kind) continue;
      const starts = restart && timing === 'realistic';
      const readyAt = starts ? Math.ceil(this.now() + durations.powerUpMs) : this.line(id).readyAt;
      if (!up || readyAt !== undefined)
        lines[id] = { down: !up || undefined, inReset: inReset || undefined, readyAt };
    }
    state.lines = Object.keys(lines).length > 0 ? lines : undefined;
    state.absent = plan.absent || undefined;
    state.withoutMain = plan.power !== 'on' || undefined;
    if (this.kind !== 'smbus') return;

    state.clockLow = plan.clockLow || undefined;
    this.elements.applyReset(plan);
    if (plan.carrier) this.carrier?.reset();
    if (plan.endpoints.some((index) => endpoints[index]?.portId === this.smbus.id))
      this.frequencyKhz = DEFAULT_FREQUENCY_KHZ;
  }

  /**
   * The state has become that of another unit. `shiftMs` is how long ago that one was saved, and
   * undefined for a new one; the BMC's mistakes outlast such a swap.
   */
  replaced(before: PortsState, shiftMs: number | undefined): void {
    const { state } = this;
    state.held = before.held;
    if (shiftMs === undefined) state.violations = before.violations;
    for (const line of Object.values(state.lines ?? {}))
      if (line.readyAt !== undefined) line.readyAt += shiftMs ?? 0;
    this.ownElements = this.ownCarrier = this.heldResponses = undefined;
    this.frequencyKhz = DEFAULT_FREQUENCY_KHZ;
  }
}
