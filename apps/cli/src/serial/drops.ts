import { warn } from '../support/output';

const QUIET_MS = 10_000;
const lastReports = new Map<string, number>();

/** Says that something was dropped, at most once in 10 s for each text. Nothing else would. */
export function reportDrop(what: string): void {
  const now = performance.now();
  for (const [text, time] of lastReports) if (now - time >= QUIET_MS) lastReports.delete(text);
  if (lastReports.has(what)) return;
  lastReports.set(what, now);
  warn(`dropped ${what}`);
}
