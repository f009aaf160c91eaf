import { Carrier, type ResetPlan, type SmbusState, UnitElements } from '@vssd/drive';
import {
  realNow,
  type UnitRegistry,
  type UnitRow,
  unitSpecOf,
  type UnitState,
} from '@vssd/service';
import type { PortKindName, PortSpec, SmbusPortSpec, UnitSpec } from '@vssd/spec';

/** What is absent has its default: a port that works. */
interface LineState {
  down?: true;
  inReset?: true;
  /** With realistic timing: when its power-up time ends. */
  readyAt?: number;
}

export interface PortUnitState extends UnitState {
  /** A reset is under way. */
  held?: true;
  /** The reading of a manual clock. */
  clockMs?: number;
  /** Main power is off. */
  withoutMain?: true;
  /** The SMBus clock is held low at its connector. */
  clockLow?: true;
  /** By Port Identifier. */
  lines?: Record<number, LineState>;
  readonly smbus?: SmbusState;
}

export const DEFAULT_FREQUENCY_KHZ = 100;

/** The ports of one kind that one unit has. */
export class PortUnit {
  readonly spec: UnitSpec;
  /** The SMBus frequency that its last response came with. */
  frequencyKhz = DEFAULT_FREQUENCY_KHZ;
  private ownElements?: UnitElements;
  private ownCarrier?: Carrier;

  constructor(
    readonly row: UnitRow<PortUnitState>,
    readonly kind: PortKindName,
    readonly registry: UnitRegistry<PortUnit>,
  ) {
    this.spec = unitSpecOf(row.definition);
  }

  get ports(): PortSpec[] {
    return this.spec.ports.filter(({ kind }) => kind === this.kind);
  }

  get smbus(): SmbusPortSpec {
    if (!this.spec.smbus) throw new Error('the unit has no SMBus port');
    return this.spec.smbus;
  }

  get elements(): UnitElements {
    const { definition, state } = this.row;
    return (this.ownElements ??= new UnitElements(
      this.spec,
      this.smbus,
      definition.seed,
      state.smbus ?? {},
      () => this.touch(),
    ));
  }

  /** The first unit of a carrier keeps the carrier's own elements. */
  get carrier(): Carrier | undefined {
    if (this.spec.carrierSlots === 0 || this.spec.index > 0) return undefined;
    const { definition, state } = this.row;
    return (this.ownCarrier ??= new Carrier(this.spec, definition.seed, state.smbus ?? {}, () =>
      this.touch(),
    ));
  }

  now(): number {
    return this.row.state.clockMs ?? realNow();
  }

  touch(): void {
    this.registry.touch(this);
  }

  line(portId: number): LineState {
    return this.row.state.lines?.[portId] ?? WORKING;
  }

  /** Why a port takes no part in its bus now; undefined if it does. */
  silence(portId: number): string | undefined {
    const { down, inReset, readyAt } = this.line(portId);
    if (inReset) return 'the port is held in reset';
    if (down)
      return this.kind === 'pcie' && !this.row.state.withoutMain
        ? 'the link is down'
        : 'the port has no power';
    return readyAt !== undefined && this.now() < readyAt
      ? 'the port is still powering up'
      : undefined;
  }

  setClock(clockMs: number): void {
    const { state } = this.row;
    if (state.clockMs === undefined || clockMs <= state.clockMs) return;
    state.clockMs = clockMs;
    this.touch();
  }

  /** Safe to repeat while the unit is held. */
  applyReset(plan: ResetPlan): void {
    const { state } = this.row;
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
    state.withoutMain = plan.power !== 'on' || undefined;
    if (this.kind !== 'smbus') return;

    state.clockLow = plan.clockLow || undefined;
    this.elements.applyReset(plan);
    if (plan.carrier) this.carrier?.reset();
    if (plan.endpoints.some((index) => endpoints[index]?.portId === this.smbus.id)) {
      this.frequencyKhz = DEFAULT_FREQUENCY_KHZ;
    }
  }
}

const WORKING: LineState = {};
