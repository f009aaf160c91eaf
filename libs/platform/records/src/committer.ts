/** What a committer needs of a registry. */
export interface Committable {
  /** Writes what has changed. False if that failed, and the changes were given up. */
  commit(): Promise<boolean>;
}

type Callback = (stored: boolean) => void;

/**
 * Holds answers back until every earlier change is in the store. One commit is under way at a time,
 * and includes every change made since the one before.
 */
export class Committer {
  /** Rises with every change, so that a caller can tell whether some work made one. */
  changes = 0;
  private readonly dirty = new Set<Committable>();
  private next: Callback[] = [];
  private current?: Callback[];

  /** Nothing waits to be stored. */
  get isIdle(): boolean {
    return this.dirty.size === 0 && !this.current;
  }

  note(registry: Committable): void {
    this.changes++;
    if (this.isIdle) queueMicrotask(() => void this.run());
    this.dirty.add(registry);
  }

  /** Calls back in the order of asking; at once if nothing waits to be stored. */
  afterStored(callback: Callback): void {
    if (this.dirty.size > 0) this.next.push(callback);
    else if (this.current) this.current.push(callback);
    else callback(true);
  }

  private async run(): Promise<void> {
    while (this.dirty.size > 0) {
      const callbacks = (this.current = this.next);
      const commits = [...this.dirty].map((registry) => registry.commit());
      this.next = [];
      this.dirty.clear();
      const stored = (await Promise.all(commits)).every(Boolean);
      for (const callback of callbacks) callback(stored);
    }
    this.current = undefined;
  }
}
