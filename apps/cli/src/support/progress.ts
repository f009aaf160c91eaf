import { printable, warn } from './output';
import { clearStatus, showStatus } from './status-line';

const LOG_EVERY_MS = 2000;
const REDRAW_EVERY_MS = 250;

/** Says what the work is doing now. */
export type Tell = (text: string) => void;

/**
 * Shows on a terminal what long work last told, and how long it has run. With `logs`, a standard
 * error that is no terminal gets a line now and then.
 */
export async function withProgress<T>(
  text: string,
  work: (tell: Tell) => Promise<T>,
  { logs = false } = {},
): Promise<T> {
  const startMs = performance.now();
  const draw = (): void =>
    showStatus(`${printable(text)} (${Math.floor((performance.now() - startMs) / 1000)} s)`);
  const timer =
    logs && !process.stderr.isTTY
      ? setInterval(() => warn(text), LOG_EVERY_MS)
      : setInterval(draw, REDRAW_EVERY_MS);
  draw();
  try {
    return await work((latest) => void (text = latest));
  } finally {
    clearInterval(timer);
    clearStatus();
  }
}

export const shareText = (verb: string, finished: number, total: number): string =>
  `${verb} ${finished} of ${total} drives`;
