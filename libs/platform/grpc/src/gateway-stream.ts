// What both ends of a gateway's stream agree on.

const BEAT_MS = 3000;
/** Counted in beats, so that a process that was itself held up does not blame its peer. */
const SILENT_BEATS = 5;

/** With 1 MiB of data in each, a batch stays below the largest gRPC message. */
export const MAX_OPERATIONS_PER_BATCH = 16;

/** Keeps a stream's way through NAT open, and notices a peer that has gone without a word. */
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
