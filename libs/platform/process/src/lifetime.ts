import { once } from 'node:events';
import { setFlagsFromString } from 'node:v8';

const LINGER_MS = 1000;

/** The life of a server process, from its start until it is told to stop or fails. */
export class Lifetime {
  private readonly abortController = new AbortController();
  private failure?: Error;
  private readonly cleanUps: (() => unknown)[] = [];

  /** Aborted when the process starts to shut down. */
  get stopping(): AbortSignal {
    return this.abortController.signal;
  }

  readonly stop = (): void => this.abortController.abort();

  /** Ends the process, because it cannot go on. */
  readonly fail = (error: Error): void => {
    if (!this.stopping.aborted) this.failure = error;
    this.stop();
  };

  /** Clean-ups run in reverse order. */
  defer(cleanUp: () => unknown): void {
    this.cleanUps.unshift(cleanUp);
  }

  /** Starts a server, and returns once it has shut down. A second signal ends the process at once. */
  static async run(start: (lifetime: Lifetime) => Promise<void>): Promise<void> {
    // After one burst of frames, V8 would treat all frames as long-lived objects, which doubles its
    // garbage collection pauses.
    setFlagsFromString('--no-allocation-site-pretenuring');
    // Few objects survive a batch, so waking helper threads to copy them costs more than it saves.
    setFlagsFromString('--no-parallel-scavenge');
    const lifetime = new Lifetime();
    const stopped = once(lifetime.stopping, 'abort');
    // `disconnect` comes when the `vssd up --split` that started this process is gone.
    for (const event of ['SIGINT', 'SIGTERM', 'disconnect']) process.once(event, lifetime.stop);
    await start(lifetime).catch(lifetime.fail);
    await stopped;
    for (const cleanUp of lifetime.cleanUps) await cleanUp();
    if (process.connected) process.disconnect();
    // A client that never hangs up must not keep the process.
    setTimeout(() => process.exit(), LINGER_MS).unref();
    if (lifetime.failure) throw lifetime.failure;
  }
}
