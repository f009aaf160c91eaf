import { useEffect, useState } from 'preact/hooks';
import { useEvent } from '../ui/hooks';
import { reasonOf } from './transport';

const AGAIN_MS = 2000;
const SETTLE_MS = 40;

export const sleep = (ms: number): Promise<void> =>
  new Promise((resolve) => setTimeout(resolve, ms));

/** While the user types or scrolls faster than this, nothing is asked. */
export async function settle(signal: AbortSignal): Promise<void> {
  await sleep(SETTLE_MS);
  signal.throwIfAborted();
}

/** `arrived` says that the fleet has answered, for work that goes on after that. */
type Work = (signal: AbortSignal, arrived: () => void) => Promise<void>;

/**
 * Runs a poll or a stream, and again two seconds after it ends. Returns why it last failed, if it
 * did. A hidden tab pauses, since a browser has only six connections for all tabs of one server.
 */
export function useLive(work: Work, inputs: readonly unknown[]): string {
  const [problem, setProblem] = useState('');
  const [hidden, setHidden] = useState(document.hidden);
  useEvent(document, 'visibilitychange', () => setHidden(document.hidden));

  useEffect(() => {
    if (hidden) return undefined;
    const stop = new AbortController();
    const report = (text: string): void => void (stop.signal.aborted || setProblem(text));
    const repeat = async (): Promise<void> => {
      while (!stop.signal.aborted) {
        await work(stop.signal, () => report('')).then(
          () => report(''),
          (error: unknown) => report(reasonOf(error)),
        );
        await sleep(AGAIN_MS);
      }
    };
    void repeat();
    return () => stop.abort();
  }, [hidden, ...inputs]);
  return problem;
}
