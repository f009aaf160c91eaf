/** With the largest frames, a batch stays below gRPC's default limit of 4 MiB a message. */
export const MAX_BATCH_ITEMS = 448;
/** After this many batches have been handed on at once, the event loop gets its turn. */
const MICROTASK_BATCHES_PER_TURN = 128;

let microtaskBatches = 0;

/** Runs as soon as the caller has returned, while its data is still in the processor's cache. */
function scheduleSoon(work: () => void): void {
  if (microtaskBatches === 0) setImmediate(() => (microtaskBatches = 0));
  if (++microtaskBatches <= MICROTASK_BATCHES_PER_TURN) void Promise.resolve().then(work);
  else setImmediate(work);
}

/** Hands over what has gathered in one turn of the event loop. It never waits to fill a batch. */
export class Batcher<T> {
  private items: T[] = [];
  private scheduled = false;
  private schedule: (work: () => void) => void = setImmediate;

  constructor(
    private readonly send: (items: T[]) => void,
    private readonly maxItems = MAX_BATCH_ITEMS,
  ) {}

  /** For batches that stay in the process: they cost next to nothing, and need not wait for the turn's end. */
  inProcess(): this {
    this.schedule = scheduleSoon;
    return this;
  }

  push(item: T): void {
    this.items.push(item);
    if (this.scheduled) return;
    this.scheduled = true;
    this.schedule(this.due);
  }

  flush(): void {
    const { items, maxItems } = this;
    this.items = [];
    for (let start = 0; start < items.length; start += maxItems) {
      this.send(items.length <= maxItems ? items : items.slice(start, start + maxItems));
    }
  }

  private readonly due = (): void => {
    this.scheduled = false;
    this.flush();
  };
}
