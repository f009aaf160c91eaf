import { performance } from 'node:perf_hooks';
/** The longest delay that a timer takes. */
const MAX_DELAY_MS = 2 ** 31 - 1;

const { timeOrigin } = performance;

/** Milliseconds since 1970, so that stored deadlines outlive a process. It never goes back. */
export function realNow(): number {
  return timeOrigin + performance.now();
}

/** A timer on the real clock. It may fire early, so its owner must check the time. */
export class Alarm {
  private timer?: NodeJS.Timeout;
  private deadline?: number;

  constructor(private readonly ring: () => void) {}

  /** With no deadline, it is switched off. */
  set(deadline: number | undefined): void {
    if (deadline === this.deadline) return;
    clearTimeout(this.timer);
    this.deadline = deadline;
    if (deadline === undefined) return;
    const delay = Math.min(MAX_DELAY_MS, Math.max(0, Math.ceil(deadline - realNow())));
    this.timer = setTimeout(() => {
      this.deadline = undefined;
      this.ring();
    }, delay).unref();
  }
}

export function earliest(deadlines: readonly (number | undefined)[]): number | undefined {
  const known = deadlines.filter((deadline) => deadline !== undefined);
  return known.length > 0 ? Math.min(...known) : undefined;
}
