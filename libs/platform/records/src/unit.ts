import type {
  EditFaultsRequest,
  EditFaultsResponse,
  SaveResponse,
  UnitDefinition,
} from '@vssd/api/internal';
import { type Owner, type RuleHost, RuleSet, type StoredRule } from '@vssd/faults';
import type { Replacement, SavedUnit } from '@vssd/reset';
import type { UnitSpec } from '@vssd/spec';
import { realNow } from './clock';
import { savedUnitToBytes, storedRuleFromMessage, storedRuleToMessage } from './messages';
import type { RowOwner } from './registry';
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

const OWNERS: Record<keyof SavedUnit, Owner> = {
  smbus: 'port',
  pcie: 'port',
  bridge: 'bridge',
  subsystem: 'subsystem',
};

/** The part of its registry through which a unit stores its changes. */
export interface UnitStore {
  touch(owner: RowOwner): void;
  stored(owners: readonly RowOwner[]): Promise<void>;
}

/** Adds to `own` in place: V8 gives the result of a spread a layout of its own, which is slow and large. */
export function initialDeviceState<Own extends object>(
  unit: { hardware: string; index: number; clockMs: number },
  own: Own,
): Own & DeviceState {
  const clockMs = unitSpecOf(unit).clock === 'manual' ? unit.clockMs : undefined;
  return Object.assign(own, { epoch: 0, clockMs });
}

/** The rules after an edit; undefined if it changes nothing. */
export function editedRules(
  rules: readonly StoredRule[] = [],
  { remove, add }: EditFaultsRequest,
): StoredRule[] | undefined {
  const added = add ? [storedRuleFromMessage(add)] : [];
  const gone = [...remove, ...added.map(({ name }) => name)];
  const kept = rules.filter(({ name }) => !gone.includes(name));
  if (added.length === 0 && kept.length === rules.length) return undefined;
  return [...kept, ...added].sort((a, b) => a.order - b.order);
}

/** A unit as one service hosts it: that service's state, with its clock and its fault rules. */
export abstract class HostedUnit<State extends DeviceState> implements RuleHost {
  readonly spec: UnitSpec;
  /** Null until it is needed. */
  private ruleSet: RuleSet | undefined | null = null;

  constructor(
    readonly row: UnitRow<State>,
    private readonly store: UnitStore,
  ) {
    this.spec = unitSpecOf(row.definition);
  }

  /** The key under which a snapshot holds this service's state of the unit. */
  protected abstract get part(): keyof SavedUnit;

  get poweredAt(): number | undefined {
    return this.row.state.poweredAt;
  }

  /** Undefined for a unit with no rule or quirk here. */
  get faults(): RuleSet | undefined {
    if (this.ruleSet === null)
      this.ruleSet = RuleSet.of(OWNERS[this.part], this.spec, this.row.state.faults ?? [], this);
    return this.ruleSet;
  }

  now(): number {
    return this.row.state.clockMs ?? realNow();
  }

  touch(): void {
    this.store.touch(this);
  }

  stored(): Promise<void> {
    return this.store.stored([this]);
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

  /** What this service puts into a snapshot of the unit. */
  saved(): SavedUnit {
    const { epoch, clockMs, ...state } = this.row.state;
    return { [this.part]: { savedAt: this.now(), state } };
  }

  /** Replaces the state with a saved one, or for a swap with a new one from `initial`. Safe to repeat. */
  replace({ seed, saved }: Replacement, initial: (unit: UnitDefinition) => State): void {
    const { id, backplane, definition, state } = this.row;
    const part = saved?.[this.part];
    const { epoch, clockMs, faults } = state;
    const next = part
      ? (structuredClone(part.state) as State)
      : { ...initial({ id, backplane, ...definition, seed, clockMs: clockMs ?? 0 }), faults };
    const before = { ...state };
    for (const key of Object.keys(state)) Reflect.deleteProperty(state, key);
    Object.assign(state, next, { epoch, clockMs });
    definition.seed = seed;

    // No clock goes back, so the saved times move forward instead.
    const shiftMs = part ? this.now() - part.savedAt : 0;
    if (state.poweredAt !== undefined) state.poweredAt += shiftMs;
    for (const rule of state.faults ?? []) if (rule.until !== undefined) rule.until += shiftMs;
    this.ruleSet = null;
    this.replaced(before, part && shiftMs);
  }

  /** Drops all that was derived from the old state. `shiftMs` is how far saved times move; undefined for a swap. */
  protected abstract replaced(before: State, shiftMs: number | undefined): void;

  async editFaults(request: EditFaultsRequest): Promise<EditFaultsResponse> {
    const { state } = this.row;
    const rules = editedRules(state.faults, request);
    if (rules) {
      state.faults = rules.length > 0 ? rules : undefined;
      this.ruleSet = null;
      this.touch();
    }
    const response = { rules: (state.faults ?? []).map(storedRuleToMessage) };
    await this.stored();
    return response;
  }
}

/** One service's share of a snapshot. It waits until that state is stored. */
export async function saveHostedUnits(
  parts: readonly HostedUnit<DeviceState>[],
  busy: boolean,
): Promise<SaveResponse> {
  const resetNumbers = parts.map(({ row }) => row.state.epoch);
  const response = {
    savedUnit: savedUnitToBytes(
      Object.assign({}, ...parts.map((part) => part.saved())) as SavedUnit,
    ),
    resetNumber: Math.max(...resetNumbers),
    busy: busy || new Set(resetNumbers).size > 1,
  };
  await Promise.all(parts.map((part) => part.stored()));
  return response;
}
