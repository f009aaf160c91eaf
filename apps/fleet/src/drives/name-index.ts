import { at } from '@vssd/wire';

/** After this many changes between two reads, sorting again is cheaper than inserting in order. */
const MAX_EDITS = 1000;

interface Named {
  readonly name: string;
}

/** The position of the first name after this one. */
function positionAfter(sorted: readonly Named[], name: string): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (at(sorted, middle).name <= name) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Items by name, which can also be read in order of name. */
export class NameIndex<Item extends Named> {
  private readonly items = new Map<string, Item>();
  private sorted?: Item[];
  private edits = 0;

  get size(): number {
    return this.items.size;
  }

  get(name: string): Item | undefined {
    return this.items.get(name);
  }

  set(item: Item): void {
    const replaced = Number(this.items.has(item.name));
    this.items.set(item.name, item);
    const sorted = this.toEdit();
    sorted?.splice(positionAfter(sorted, item.name) - replaced, replaced, item);
  }

  delete(name: string): void {
    if (!this.items.delete(name)) return;
    const sorted = this.toEdit();
    sorted?.splice(positionAfter(sorted, name) - 1, 1);
  }

  /** From the first name after this one. The index must not change while this is being read. */
  *after(name: string): Generator<Item> {
    this.edits = 0;
    const sorted = (this.sorted ??= [...this.items.values()].sort((a, b) =>
      a.name < b.name ? -1 : 1,
    ));
    for (let index = positionAfter(sorted, name); index < sorted.length; index++)
      yield at(sorted, index);
  }

  private toEdit(): Item[] | undefined {
    if (++this.edits > MAX_EDITS) this.sorted = undefined;
    return this.sorted;
  }
}
