import { PassThrough } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { type Failure, failureOf } from '@vssd/api';

/** How many drives of one batch are worked on at a time. */
const WINDOW = 500;

interface Progress {
  readonly drive: string;
  readonly failure: Failure | undefined;
  readonly finished: number;
  readonly total: number;
}

/** Reports each drive as it finishes. Once the call is cancelled, no further one starts. */
export function forEachDrive(
  drives: readonly string[],
  signal: AbortSignal | undefined,
  work: (drive: string) => Promise<unknown>,
): AsyncIterable<Progress> {
  const progress = new PassThrough({ objectMode: true });
  const remaining = drives.values();
  const total = drives.length;
  let finished = 0;
  const worker = async (): Promise<void> => {
    for (const drive of remaining) {
      if (signal?.aborted) return;
      let failure: Failure | undefined;
      try {
        await work(drive);
      } catch (error) {
        failure = failureOf(error);
      }
      if (!progress.destroyed) progress.write({ drive, failure, finished: ++finished, total });
      // Yield to the event loop, or work that does no I/O would block all other calls until the
      // batch is done.
      await setImmediate();
    }
  };
  void Promise.all(Array.from({ length: Math.min(total, WINDOW) }, worker)).then(() =>
    progress.end(),
  );
  return progress;
}
