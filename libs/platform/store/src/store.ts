export interface RecordKey {
  /** The Redis Cluster hash tag. */
  readonly backplane: string;
  readonly id: string;
}

export interface StoredRecord extends RecordKey {
  readonly body: string;
}

/** An update never brings back a record that was deleted. */
export type Write =
  | (StoredRecord & { readonly action: 'create' | 'update' })
  | (RecordKey & { readonly action: 'delete' });

/** A newer process has opened this store, so this one must stop. */
export class FencedError extends Error {
  constructor(name: string) {
    super(`another process has taken over ${name}`);
  }
}

/**
 * The records of one shard of one service. Each write carries a version: the fencing token that its
 * process took, then a count. A record accepts no version below its own.
 */
export interface Store {
  /**
   * Takes a new fencing token, which locks out every earlier owner, and hands over all records.
   * `replaced` is called when a later owner opens the store, so that this one stops answering reads
   * too.
   */
  open(
    take: (record: StoredRecord) => void,
    replaced?: (error: FencedError) => void,
  ): Promise<number>;
  /** Each write is atomic. After a failure, any of them may have been made. */
  write(writes: readonly Write[]): Promise<void>;
  /** Reads a record again, and fences this store's own writes to it that are still on their way. */
  reclaim(key: RecordKey): Promise<string | undefined>;
}

/** Where all stores live. */
export interface Storage {
  store(name: string): Store;
  close(): Promise<void>;
}

export const Storage = Symbol('Storage');
