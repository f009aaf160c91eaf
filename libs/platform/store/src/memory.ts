import {
  FencedError,
  type RecordKey,
  type Storage,
  type Store,
  type StoredRecord,
  type Write,
} from './store';

interface Shelf {
  fencingToken: number;
  /** Tells the store's current owner that another has opened it. */
  replaced?: (error: FencedError) => void;
  readonly records: Map<string, StoredRecord>;
}

class MemoryStore implements Store {
  private fencingToken = 0;

  constructor(
    private readonly name: string,
    private readonly shelf: Shelf,
  ) {}

  open(
    take: (record: StoredRecord) => void,
    replaced?: (error: FencedError) => void,
  ): Promise<number> {
    this.shelf.replaced?.(new FencedError(this.name));
    this.shelf.replaced = replaced;
    this.fencingToken = ++this.shelf.fencingToken;
    for (const { id, backplane, body } of this.shelf.records.values())
      take({ id, backplane, body });
    return Promise.resolve(this.fencingToken);
  }

  write(writes: readonly Write[]): Promise<void> {
    return this.ifCurrent(({ records }) => {
      for (const write of writes) {
        const { id } = write;
        if (write.action === 'update' && !records.has(id)) throw new Error(`record ${id} is gone`);
        if (write.action === 'delete') records.delete(id);
        else records.set(id, write);
      }
    });
  }

  reclaim({ id }: RecordKey): Promise<string | undefined> {
    return this.ifCurrent(({ records }) => records.get(id)?.body);
  }

  private ifCurrent<T>(work: (shelf: Shelf) => T): Promise<T> {
    return new Promise((resolve) => {
      if (this.fencingToken !== this.shelf.fencingToken) throw new FencedError(this.name);
      resolve(work(this.shelf));
    });
  }
}

/** State that ends with the process. */
export class MemoryStorage implements Storage {
  private readonly shelves = new Map<string, Shelf>();

  store(name: string): Store {
    const shelf = this.shelves.get(name) ?? { fencingToken: 0, records: new Map() };
    this.shelves.set(name, shelf);
    return new MemoryStore(name, shelf);
  }

  close(): Promise<void> {
    return Promise.resolve();
  }
}
