// What both ends of a gateway's stream agree on.

const BEAT_MS = 3000;
/**
 * Counted in heartbeats and not in time, so that a process that was itself stalled does not give up
 * on its peer.
 */
const SILENT_BEATS = 5;

/** With 1 MiB of data in each, a batch stays below the largest gRPC message. */
export const MAX_OPERATIONS_PER_BATCH = 16;

/** Keeps a stream's NAT mapping alive, and detects a peer that has vanished without closing it. */
export class Heartbeat {
  private silentBeats = 0;
  private readonly timer: NodeJS.Timeout;

  constructor(beat: () => void, giveUp: () => void) {
    this.timer = setInterval(() => {
      if (++this.silentBeats > SILENT_BEATS) giveUp();
      else beat();
    }, BEAT_MS).unref();
  }

  heard(): void {
    this.silentBeats = 0;
  }

  stop(): void {
    clearInterval(this.timer);
  }
}
