// Holds the records of one store in memory, and stores each change before it is answered.
//
// Commit. Code changes a row's state in place and calls `touch`, which marks the row. The
// `Committer` then has all marked rows written together. An answer waits in `stored` until every
// earlier change is written. A read marks nothing, so it costs no write.
//
// A failed write. Only the store knows whether it was made. So the row becomes `lost`, its live
// object is retired, and the record is read again into a new row. Until then its calls fail with
// UNAVAILABLE. Work that still holds the lost row can neither store it nor succeed.
//
// Fencing. `load` takes a fencing token above all earlier ones, and stamps each record with it. The
// store refuses a write from a lower fencing token, so an older process of the same shard cannot
// overwrite a newer one. It ends when it learns that it was replaced. No election is needed.
//
// Moving. `park` keeps a frozen copy of a record and stops serving it, `takeIn` serves that copy on
// another shard, and `discard` deletes it here. Each step is safe to repeat.
import { type ApiError, notFound, unavailable } from '@vssd/api';
import type { RecordKey, StoredRecord, Write } from '@vssd/store';
import { NONE } from '@vssd/wire';
import type { Committable, Committer } from './committer';
import type { StoreOpener, SupervisedStore } from './store-opener';

/** The version of the stored form of every record. */
const FORMAT = 1;

export const notStored = (): ApiError =>
  unavailable('the change was refused, because Redis cannot store it');
const moving = (): ApiError => unavailable('the drive is moving to another shard');
const deleted = (): ApiError => notFound('the drive was deleted');

export interface RowData<Definition, State> extends RecordKey {
  readonly definition: Definition;
  readonly state: State;
}

/** A record in memory. Change its state in place, then call `Registry.touch`. */
export interface Row<Definition = unknown, State = unknown> extends RowData<Definition, State> {
  /** A lost row had a change that could not be stored. A new one takes its place. */
  status: 'new' | 'stored' | 'deleted' | 'lost';
  /** It is kept unchanged, with no live object, until another shard has it. */
  readonly parked?: true;
}

/** Anything that owns a row. Usually that is the live object of a record. */
export interface RowOwner {
  readonly row: Row;
}

type DataOf<Item extends RowOwner> = RowData<Item['row']['definition'], Item['row']['state']>;

export interface Lifecycle<Item extends RowOwner> {
  /** Makes the live object of a record that was created or loaded. */
  revive(row: Item['row']): Item;
  /** The record was deleted, lost or parked. Stop the object's timers and fail its waiters. */
  retire?(item: Item, why: ApiError): void;
}

/** The records of one store, all held in memory, each as a live object. */
export class Registry<Item extends RowOwner> implements Committable {
  /** The fencing token that this process took for the shard. */
  fencingToken = 0;
  private readonly store: SupervisedStore;
  private readonly items = new Map<string, Item>();
  private readonly parked = new Map<string, Row>();
  private readonly reloading = new Set<string>();
  private readonly watchers = new Map<string, Set<() => void>>();
  private dirty = new Set<Row>();

  constructor(
    stores: StoreOpener,
    private readonly name: string,
    readonly committer: Committer,
    private readonly lifecycle: Lifecycle<Item>,
  ) {
    this.store = stores.open(name, () => this.items.size);
  }

  async load(): Promise<void> {
    this.fencingToken = await this.store.load((record) => this.insertStored(record));
  }

  values(): Iterable<Item> {
    return this.items.values();
  }

  /** True if no record waits to be read again, so that `values` leaves none out. */
  get isFullyLoaded(): boolean {
    return this.reloading.size === 0;
  }

  find(id: string): Item | undefined {
    return this.items.get(id);
  }

  /** Undefined if there is no such record. Throws while it waits to be read again, or is parked. */
  lookUp(id: string): Item | undefined {
    if (this.reloading.has(id) || this.parked.has(id)) throw this.whyMissing(id);
    return this.items.get(id);
  }

  get(id: string): Item {
    const item = this.lookUp(id);
    if (!item) throw deleted();
    return item;
  }

  /** Why `find` found nothing. */
  whyMissing(id: string): ApiError {
    if (this.reloading.has(id)) return notStored();
    return this.parked.has(id) ? moving() : deleted();
  }

  add(data: DataOf<Item>): Item {
    const item = this.insert(data, 'new');
    this.touch(item);
    return item;
  }

  delete(item: Item): void {
    this.touch(item);
    this.evict(item.row, 'deleted', deleted());
  }

  /** Stops serving those of these records that exist, even after a restart, and returns them. */
  async park(ids: readonly string[]): Promise<StoredRecord[]> {
    if (ids.some((id) => this.reloading.has(id))) throw notStored();
    for (const { row } of ids.flatMap((id) => this.items.get(id) ?? [])) {
      // Work that is under way still holds the row, and must neither change the copy nor succeed.
      const copy: Row = { ...structuredClone(row), parked: true };
      this.parked.set(row.id, copy);
      this.evict(row, 'lost', moving());
      this.touch({ row: copy });
    }
    const rows = ids.flatMap((id) => this.parked.get(id) ?? []);
    await this.stored(rows.map((row) => ({ row })));
    return rows.map(({ id, backplane, definition, state }) => ({
      id,
      backplane,
      body: JSON.stringify({ format: FORMAT, definition, state }),
    }));
  }

  /** Serves records from another shard. One that is here already may have changed since, and is kept. */
  async takeIn(records: readonly StoredRecord[]): Promise<void> {
    for (const record of records.filter(({ id }) => !this.lookUp(id))) {
      const row = this.insertStored(record);
      row.status = 'new';
      this.touch({ row });
    }
    await this.stored(records.map(({ id }) => this.get(id)));
  }

  /** Deletes those of these records that are parked. */
  async discard(ids: readonly string[]): Promise<void> {
    if (ids.some((id) => this.reloading.has(id))) throw notStored();
    const owners = ids.flatMap((id) => this.parked.get(id) ?? []).map((row) => ({ row }));
    for (const owner of owners) {
      this.touch(owner);
      this.evict(owner.row, 'deleted', deleted());
    }
    await this.stored(owners);
  }

  /** Marks a changed row for the next commit. */
  touch({ row }: RowOwner): void {
    if (row.status === 'lost' || row.status === 'deleted') return;
    this.dirty.add(row);
    this.committer.note(this);
    this.notifyWatchers(row.id);
  }

  /** Calls the listener whenever a record changes or goes, until the returned function is called. */
  watch(id: string, listener: () => void): () => void {
    const listeners = this.watchers.get(id) ?? new Set();
    this.watchers.set(id, listeners.add(listener));
    return () => {
      if (listeners.delete(listener) && listeners.size === 0) this.watchers.delete(id);
    };
  }

  /** Resolves once all changes so far are stored, and fails if those of these items were not. */
  async stored(items: readonly RowOwner[]): Promise<void> {
    await new Promise((resolve) => this.committer.afterStored(resolve));
    const lost = items.find(({ row }) => row.status === 'lost');
    if (lost) throw this.parked.has(lost.row.id) ? moving() : notStored();
  }

  async commit(): Promise<boolean> {
    const rows = [...this.dirty].filter(({ status }) => status !== 'lost');
    this.dirty = new Set();
    try {
      await this.store.write(rows.map(startWrite));
      return true;
    } catch {
      for (const row of rows) this.evict(row, 'lost', notStored());
      for (const row of rows) void this.reload(row);
      return false;
    }
  }

  private notifyWatchers(id: string): void {
    for (const listener of this.watchers.get(id) ?? NONE) listener();
  }

  private insert({ id, backplane, definition, state }: DataOf<Item>, status: Row['status']): Item {
    const item = this.lifecycle.revive({ id, backplane, definition, state, status });
    this.items.set(id, item);
    return item;
  }

  private insertStored({ id, backplane, body }: StoredRecord): Row {
    const { format, definition, state, parked } = JSON.parse(body) as Row & { format: number };
    if (format !== FORMAT) {
      throw new Error(
        `${this.name} holds a record of format ${format}, and this release reads only ${FORMAT}`,
      );
    }
    if (!parked) return this.insert({ id, backplane, definition, state }, 'stored').row;
    const row: Row = { id, backplane, definition, state, parked, status: 'stored' };
    this.parked.set(id, row);
    return row;
  }

  private evict(row: Row, status: Row['status'], why: ApiError): void {
    const item = this.items.get(row.id);
    row.status = status;
    if (this.parked.get(row.id) === row) this.parked.delete(row.id);
    if (item?.row !== row) return;
    this.items.delete(row.id);
    this.lifecycle.retire?.(item, why);
    this.notifyWatchers(row.id);
  }

  /** Only the store knows whether a failed write was made, so the record is read again. */
  private async reload(key: RecordKey): Promise<void> {
    if (this.reloading.has(key.id)) return;
    this.reloading.add(key.id);
    await this.store.reclaim(key, (body) => {
      this.reloading.delete(key.id);
      const isKnown = this.items.has(key.id) || this.parked.has(key.id);
      if (body !== undefined && !isKnown) this.insertStored({ ...key, body });
    });
  }
}

/** Serializes a row only when a store asks for the body. The in-memory store never asks. */
class RowWrite {
  constructor(
    private readonly row: Row,
    readonly action: 'create' | 'update',
  ) {}

  get id(): string {
    return this.row.id;
  }

  get backplane(): string {
    return this.row.backplane;
  }

  get body(): string {
    const { definition, state, parked } = this.row;
    return JSON.stringify({ format: FORMAT, definition, state, parked });
  }
}

/** Counts the row as stored from now on, so that its next write is an update. */
function startWrite(row: Row): Write {
  const { id, backplane, status } = row;
  if (status === 'deleted') return { id, backplane, action: 'delete' };
  row.status = 'stored';
  return new RowWrite(row, status === 'new' ? 'create' : 'update');
}
