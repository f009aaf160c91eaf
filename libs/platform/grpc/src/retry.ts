import { setTimeout as sleep } from 'node:timers/promises';
import { Code, hasCode } from '@vssd/api';

const PAUSE_MS = 100;

/** Tries `work` again for as long as it fails with UNAVAILABLE, until `signal` is aborted. */
export async function whileUnavailable<T>(
  signal: AbortSignal,
  work: () => Promise<T>,
  limitMs = Infinity,
): Promise<T> {
  const end = performance.now() + limitMs;
  for (;;) {
    try {
      return await work();
    } catch (error) {
      if (!hasCode(error, Code.UNAVAILABLE) || performance.now() > end) throw error;
      await sleep(PAUSE_MS);
      if (signal.aborted) throw error;
    }
  }
}
