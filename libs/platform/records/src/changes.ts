import type { Done } from '@vssd/api/internal';
import type { RowOwner, Registry } from './registry';

/** A flag that `raise` sets, and `take` waits for and clears. Several raises count as one. */
export class Latch {
  private raised = false;
  private wake?: () => void;

  readonly raise = (): void => {
    this.raised = true;
    this.wake?.();
  };

  async take(): Promise<void> {
    if (!this.raised) await new Promise<void>((resolve) => (this.wake = resolve));
    this.raised = false;
  }
}

/** Yields now, and again whenever the record has changed since. Throws once the record is gone. */
export async function* changesOf<Item extends RowOwner>(
  registries: readonly Registry<Item>[],
  id: string,
  signal?: AbortSignal,
): AsyncIterable<Done> {
  const latch = new Latch();
  const stops = registries.map((registry) => registry.watch(id, latch.raise));
  signal?.addEventListener('abort', latch.raise);
  try {
    while (!signal?.aborted) {
      for (const registry of registries) registry.get(id);
      yield {};
      await latch.take();
    }
  } finally {
    signal?.removeEventListener('abort', latch.raise);
    for (const stop of stops) stop();
  }
}
