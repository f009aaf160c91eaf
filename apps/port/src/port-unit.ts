import type { UnitDefinition } from '@vssd/api/internal';
import { Carrier, type SmbusState, UnitElements } from '@vssd/bus';
import {
  type DeviceState,
  initialDeviceState,
  Unit,
  type UnitRegistry,
  type UnitRow,
} from '@vssd/records';
import type { ResetPlan } from '@vssd/reset';
import type { PortKindName, PortSpec, SmbusPortSpec } from '@vssd/spec';
import type { BlockPool } from '@vssd/trace';

import type { Outbound } from './outbound';
import { Recorder, type StoredViolation } from './trace/recorder';

/** What is absent has its default: a port that works. */
interface LineState {
  down?: true;
  inReset?: true;
  /** With realistic timing: when its power-up time ends. */
  readyAt?: number;
}

export interface PortUnitState extends DeviceState {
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

/** A response that a fault rule keeps back. */
interface HeldResponse {
  readonly port: number;
  readonly outbound: Outbound;
}

const DEFAULT_FREQUENCY_KHZ = 100;

/** The ports of one kind that one unit has. */
export class PortUnit extends Unit<PortUnitState> {
  heldResponses?: HeldResponse[];
  private ownRecorder?: Recorder;
  /** The SMBus frequency that its last response came with. */
  frequencyKhz = DEFAULT_FREQUENCY_KHZ;
  private ownElements?: UnitElements;
  private ownCarrier?: Carrier;

  constructor(
    row: UnitRow<PortUnitState>,
    readonly kind: PortKindName,
    readonly registry: UnitRegistry<PortUnit>,
    private readonly tracePool: BlockPool,
  ) {
    super(row, registry);
  }

  protected get part(): PortKindName {
    return this.kind;
  }

  get recorder(): Recorder {
    return (this.ownRecorder ??= new Recorder(this, this.tracePool));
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
      this,
    ));
  }

  /** The first unit of a carrier keeps the carrier's own elements. */
  get carrier(): Carrier | undefined {
    if (this.spec.carrierSlots === 0 || this.spec.index > 0) return undefined;
    const { definition, state } = this.row;
    return (this.ownCarrier ??= new Carrier(this.spec, definition.seed, state.smbus ?? {}, this));
  }

  takeHeld(matches: (held: HeldResponse) => boolean): HeldResponse[] {
    const held = this.heldResponses ?? [];
    const kept = held.filter((each) => !matches(each));
    this.heldResponses = kept.length > 0 ? kept : undefined;
    return held.filter(matches);
  }

  line(portId: number): LineState {
    return this.row.state.lines?.[portId] ?? WORKING;
  }

  /** Why a port takes no part in its bus now; undefined if it does. */
  silence(portId: number): string | undefined {
    const { down, inReset } = this.line(portId);
    if (this.row.state.absent) return 'the bay is empty';
    if (inReset) return 'the port is held in reset';
    if (down)
      return this.kind === 'pcie' && !this.row.state.withoutMain
        ? 'the link is down'
        : 'the port has no power';
    return this.isStarting(portId) ? 'the port is still powering up' : undefined;
  }

  isStarting(portId: number): boolean {
    const { down, readyAt } = this.line(portId);
    return !down && readyAt !== undefined && this.now() < readyAt;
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
    this.notePower(plan);
    state.absent = plan.absent || undefined;
    state.withoutMain = plan.power !== 'on' || undefined;
    if (this.kind !== 'smbus') return;

    state.clockLow = plan.clockLow || undefined;
    this.elements.applyReset(plan);
    if (plan.carrier) this.carrier?.reset();
    if (plan.endpoints.some((index) => endpoints[index]?.portId === this.smbus.id)) {
      this.frequencyKhz = DEFAULT_FREQUENCY_KHZ;
    }
  }

  /** The controller's mistakes outlast a swap. */
  protected replaced(before: PortUnitState, shiftMs: number | undefined): void {
    const { state } = this.row;
    state.held = before.held;
    if (shiftMs === undefined) state.violations = before.violations;
    for (const line of Object.values(state.lines ?? {}))
      if (line.readyAt !== undefined) line.readyAt += shiftMs ?? 0;
    this.ownElements = this.ownCarrier = this.heldResponses = undefined;
    this.frequencyKhz = DEFAULT_FREQUENCY_KHZ;
  }
}

export function initialPortState(unit: UnitDefinition, kind: PortKindName): PortUnitState {
  return initialDeviceState(unit, { smbus: kind === 'smbus' ? {} : undefined });
}

const WORKING: LineState = {};
