import type { Done, MoveRequest, MovingRecords } from '@vssd/api/internal';
import type { RowOwner, Registry } from './registry';

type Movable = Pick<Registry<RowOwner>, 'park' | 'takeIn' | 'discard'>;

/** A service's side of moving a backplane between its shards, as the fleet directs. */
export class Moves {
  /** `parts` are its registries, by a name that is the same on every shard. */
  constructor(private readonly parts: readonly (readonly [name: string, registry: Movable])[]) {}

  async park({ backplane, units }: MoveRequest): Promise<MovingRecords> {
    const parked = this.parts.map(async ([part, registry]) => {
      const records = await registry.park([...new Set([backplane, ...units])]);
      return records.map((record) => ({ ...record, part }));
    });
    return { records: (await Promise.all(parked)).flat() };
  }

  async takeIn({ records }: MovingRecords): Promise<Done> {
    await Promise.all(
      this.parts.map(([name, registry]) =>
        registry.takeIn(records.filter(({ part }) => part === name)),
      ),
    );
    return {};
  }

  async discard({ backplane, units }: MoveRequest): Promise<Done> {
    await Promise.all(this.parts.map(([, registry]) => registry.discard([backplane, ...units])));
    return {};
  }
}
