import { type BackEnd as Description, type MctpMessage, messageOf, unavailable } from '@vssd/api';
import type { Outcome } from '@vssd/api/internal';
import type { Log } from '@vssd/process';
import { Latch } from '@vssd/records';

/** How often a back end that is offline is tried again, unless probes are more frequent. */
const RETRY_MS = 1000;

/** Sends answers to the client that asked for an operation. */
export interface Reply {
  /** The client has gone, so an operation that has not reached the device yet must not be sent. */
  readonly abandoned?: AbortSignal;
  send(part: { message?: MctpMessage; outcome?: Partial<Outcome>; last?: boolean }): void;
}

/** What a back end needs of its drive. */
export interface Surroundings {
  readonly drive: string;
  readonly probeMs: number;
  readonly responseMs: number;
  readonly log: Log;
  changed(): void;
}

/**
 * One connection to a device, such as an MCTP socket or an I2C bus. It checks by itself whether the
 * device is reachable.
 */
export abstract class BackEnd {
  /** Empty while it works. */
  protected problem = 'it has not been opened yet';
  protected stopped = false;
  private readonly due = new Latch();
  private queue: Promise<unknown> = Promise.resolve();
  private isSuspect = true;

  constructor(
    private readonly place: Omit<Description, 'online' | 'problem'>,
    protected readonly around: Surroundings,
  ) {}

  /** Returns after the first check. */
  async start(): Promise<void> {
    await this.look();
    void this.keepLooking();
  }

  stop(): void {
    this.stopped = true;
    this.due.raise();
  }

  describe(): Description {
    return { ...this.place, online: this.problem === '', problem: this.problem };
  }

  /** Throws if the device is not there. `thorough` is true while the device may be gone. */
  protected abstract check(thorough: boolean): Promise<void>;

  /** Has the device checked at once. */
  protected suspect(): void {
    this.isSuspect = true;
    this.due.raise();
  }

  protected checkOnline(): void {
    const { problem, place, around } = this;
    if (problem) throw unavailable(`${around.drive} is offline: ${place.device}: ${problem}`);
  }

  /** System calls on one device run one at a time, and in order. */
  protected inTurn<T>(work: () => Promise<T>, abandoned?: AbortSignal): Promise<T> {
    const done = this.queue.then(() => abandoned?.throwIfAborted()).then(work);
    this.queue = done.catch(() => undefined);
    return done;
  }

  /** Runs a client's work, whose failure may mean that the device is gone. */
  protected async use<T>(work: () => Promise<T>, abandoned?: AbortSignal): Promise<T> {
    this.checkOnline();
    try {
      return await this.inTurn(work, abandoned);
    } catch (error) {
      this.suspect();
      throw error;
    }
  }

  private async keepLooking(): Promise<void> {
    const { probeMs } = this.around;
    for (;;) {
      const pauseMs = this.problem ? Math.min(probeMs || RETRY_MS, RETRY_MS) : probeMs;
      const timer = pauseMs > 0 ? setTimeout(() => this.due.raise(), pauseMs) : undefined;
      await this.due.take();
      clearTimeout(timer);
      if (this.stopped) return;
      await this.look();
    }
  }

  private async look(): Promise<void> {
    const thorough = this.isSuspect || this.problem !== '';
    this.isSuspect = false;
    const problem = await this.check(thorough).then(() => '', messageOf);
    if (problem === this.problem || this.stopped) return;
    this.problem = problem;
    const { log } = this.around;
    if (problem) log.warn({ device: this.place.device, cause: problem }, 'offline');
    else log.info({ device: this.place.device }, 'online');
    this.around.changed();
  }
}
