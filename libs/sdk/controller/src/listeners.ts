/** The listeners of one kind of event. */
export class Listeners<T> {
  private readonly listeners = new Set<(item: T) => void>();

  readonly listen = (listener: (item: T) => void): (() => void) => {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  };

  emit(item: T): void {
    for (const listener of this.listeners) listener(item);
  }
}
