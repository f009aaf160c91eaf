/** With the largest frames, a batch stays below gRPC's default limit of 4 MiB a message. */
export const MAX_BATCH_ITEMS = 448;

/** Hands over what has gathered in one turn of the event loop. It never waits to fill a batch. */
export class Batcher<T> {
  private items: T[] = [];
  private scheduled = false;

  constructor(
    private readonly send: (items: T[]) => void,
    private readonly maxItems = MAX_BATCH_ITEMS,
  ) {}

  push(item: T): void {
    this.items.push(item);
    if (this.scheduled) return;
    this.scheduled = true;
    setImmediate(() => {
      this.scheduled = false;
      this.flush();
    });
  }

  flush(): void {
    const { items, maxItems } = this;
    this.items = [];
    for (let start = 0; start < items.length; start += maxItems) {
      this.send(items.length <= maxItems ? items : items.slice(start, start + maxItems));
    }
  }
}
