import { required } from '@vssd/api';
import type {
  Done,
  ProvisionRequest,
  RemoveRequest,
  ResetStep,
  UnitDefinition,
} from '@vssd/api/internal';
import type { Replacement, ResetPlan } from '@vssd/reset';
import { specOf, type UnitSpec } from '@vssd/spec';
import { at } from '@vssd/wire';
import { LRUCache } from 'lru-cache';
import { planFromMessage, replacementFromMessage } from './messages';
import { type RowOwner, Registry, type Row } from './registry';

/** What every service stores of a unit's definition. */
export type StoredUnitDefinition = Pick<UnitDefinition, 'seed' | 'hardware' | 'index' | 'shard'>;

export interface UnitState {
  /** The number of the last reset that was applied. Stored records keep the released name. */
  epoch: number;
}

export type UnitRow<State> = Row<StoredUnitDefinition, State>;

export const unitIdOf = (driveId: string, index: number): string =>
  index === 0 ? driveId : `${driveId}.${index}`;

export const unitSeedOf = (driveSeed: string, index: number): string =>
  index === 0 ? driveSeed : `${driveSeed}/${index}`;

/** A drive's id is also that of its first unit. */
export const driveIdOf = (unitId: string): string => unitId.split('.', 1)[0] ?? unitId;

const texts = new LRUCache<string, string>({ max: 1024 });

/** Makes drives that are alike share one copy of their hardware's text. */
export function shareHardware(definition: { hardware: string }): void {
  const known = texts.get(definition.hardware);
  if (known === undefined) texts.set(definition.hardware, definition.hardware);
  else definition.hardware = known;
}

export function unitSpecOf(definition: Pick<StoredUnitDefinition, 'hardware' | 'index'>): UnitSpec {
  shareHardware(definition);
  return at(specOf(definition.hardware).units, definition.index);
}

export interface DueStep<Item> {
  readonly replacement?: Replacement;
  readonly item: Item;
  readonly resetNumber: number;
  readonly plan: ResetPlan;
  readonly cause: string;
}

/** A registry with a record for each unit, and the calls that all such services answer alike. */
export class UnitRegistry<
  Item extends RowOwner & { row: UnitRow<UnitState> },
> extends Registry<Item> {
  async provision(
    { units }: ProvisionRequest,
    initial: (unit: UnitDefinition) => Item['row']['state'],
  ): Promise<Done> {
    const items = units.map((unit) => {
      const { id, backplane, seed, hardware, index, shard } = unit;
      const definition = { seed, hardware, index, shard };
      return this.lookUp(id) ?? this.add({ id, backplane, definition, state: initial(unit) });
    });
    await this.stored(items);
    return {};
  }

  async remove({ units }: RemoveRequest): Promise<Done> {
    const items = units.flatMap((id) => this.lookUp(id) ?? []);
    for (const item of items) this.delete(item);
    await this.stored(items);
    return {};
  }

  /** The steps of units that are here and have not applied that reset yet. */
  dueSteps(steps: readonly ResetStep[]): DueStep<Item>[] {
    return steps.flatMap(({ unit, resetNumber, plan, cause, replacement }) => {
      const item = this.lookUp(unit);
      if (!item || item.row.state.epoch >= resetNumber) return [];
      return {
        item,
        resetNumber,
        cause,
        replacement: replacement && replacementFromMessage(replacement),
        plan: planFromMessage(required('plan', plan)),
      };
    });
  }

  /** Applies each step once, however often it is asked for. */
  async applySteps(
    steps: readonly ResetStep[],
    apply: (step: DueStep<Item>) => void,
  ): Promise<Done> {
    const items = steps.flatMap(({ unit }) => this.lookUp(unit) ?? []);
    for (const step of this.dueSteps(steps)) {
      const { item, resetNumber } = step;
      if (item.row.state.epoch >= resetNumber) continue;
      item.row.state.epoch = resetNumber;
      this.touch(item);
      apply(step);
    }
    await this.stored(items);
    return {};
  }
}
