import type { EditFaultsRequest, EditFaultsResponse } from '@vssd/api/internal';
import { type Owner, type RuleHost, RuleSet, type StoredRule } from '@vssd/faults';
import type { UnitSpec } from '@vssd/spec';
import { realNow } from './clock';
import type { Holder } from './registry';
import { type UnitRow, unitSpecOf, type UnitState } from './units';

/** What the port, bridge and subsystem services all store of a unit. */
export interface DeviceState extends UnitState {
  /** The reading of a manual clock. */
  clockMs?: number;
  /** When main power last came on. */
  poweredAt?: number;
  /** The fault rules whose hooks are in this service. */
  faults?: StoredRule[];
}

/** What a unit needs of its registry. */
export interface Keeper {
  touch(holder: Holder): void;
  stored(holders: readonly Holder[]): Promise<void>;
}

export function initialDeviceState(unit: {
  hardware: string;
  index: number;
  clockMs: number;
}): DeviceState {
  return { epoch: 0, clockMs: unitSpecOf(unit).clock === 'manual' ? unit.clockMs : undefined };
}

/** One service's part of a unit, with its clock and its fault rules. */
export abstract class Unit<State extends DeviceState> implements RuleHost {
  readonly spec: UnitSpec;
  /** Null until it is needed. */
  private ruleSet: RuleSet | undefined | null = null;

  constructor(
    readonly row: UnitRow<State>,
    private readonly keeper: Keeper,
  ) {
    this.spec = unitSpecOf(row.definition);
  }

  protected abstract get owner(): Owner;

  get poweredAt(): number | undefined {
    return this.row.state.poweredAt;
  }

  /** Undefined for a unit with no rule or quirk here. */
  get faults(): RuleSet | undefined {
    if (this.ruleSet === null)
      this.ruleSet = RuleSet.of(this.owner, this.spec, this.row.state.faults ?? [], this);
    return this.ruleSet;
  }

  now(): number {
    return this.row.state.clockMs ?? realNow();
  }

  touch(): void {
    this.keeper.touch(this);
  }

  setClock(clockMs: number): void {
    const { state } = this.row;
    if (state.clockMs === undefined || clockMs <= state.clockMs) return;
    state.clockMs = clockMs;
    this.touch();
  }

  notePower({ subsystem, power }: { subsystem?: string; power: string }): void {
    if (subsystem === 'power' && power === 'on') this.row.state.poweredAt = this.now();
  }

  async editFaults({ remove, add }: EditFaultsRequest): Promise<EditFaultsResponse> {
    const { state } = this.row;
    const added = add === '' ? [] : [JSON.parse(add) as StoredRule];
    const gone = [...remove, ...added.map(({ name }) => name)];
    const kept = (state.faults ?? []).filter(({ name }) => !gone.includes(name));
    const rules = [...kept, ...added].sort((a, b) => a.order - b.order);
    if (added.length > 0 || kept.length !== (state.faults?.length ?? 0)) {
      state.faults = rules.length > 0 ? rules : undefined;
      this.ruleSet = null;
      this.touch();
    }
    const response = { rules: rules.map((rule) => JSON.stringify(rule)) };
    await this.keeper.stored([this]);
    return response;
  }
}
