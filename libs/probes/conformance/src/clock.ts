import type { DriveClient } from '@vssd/client';

const MANUAL_STEP_MS = 10;
/** Steps grow to this share of the time waited, so that a long wait takes few calls. */
const MANUAL_STEP_SHARE = 0.1;

/** The drive's time. A manual clock is moved for as long as the suite waits for something. */
export class Clock {
  private advancedMs = 0;

  constructor(
    private readonly drive: DriveClient,
    readonly manual: boolean,
  ) {}

  now(): number {
    return this.manual ? this.advancedMs : performance.now();
  }

  async sleep(ms: number): Promise<void> {
    if (!this.manual) return new Promise((resolve) => setTimeout(resolve, ms));
    await this.drive.advance(ms);
    this.advancedMs += ms;
  }

  /** Whether `event` came within `limitMs`. If it fails, so does this. */
  async within(limitMs: number, event: Promise<unknown>): Promise<boolean> {
    const came = event.then(() => true);
    if (!this.manual) {
      let timer: NodeJS.Timeout | undefined;
      const late = new Promise<boolean>((resolve) => (timer = setTimeout(resolve, limitMs, false)));
      return Promise.race([came, late]).finally(() => clearTimeout(timer));
    }
    // The event travels on another stream than the clock's calls, so it gets a moment of real time.
    const moment = (): Promise<boolean> => new Promise((resolve) => setTimeout(resolve, 2, false));
    for (let waited = 0; !(await Promise.race([came, moment()]));) {
      if (waited >= limitMs) return false;
      const step = Math.max(MANUAL_STEP_MS, waited * MANUAL_STEP_SHARE);
      await this.sleep(step);
      waited += step;
    }
    return true;
  }
}
