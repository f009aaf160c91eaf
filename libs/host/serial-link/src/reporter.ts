const QUIET_MS = 10_000;

/** Tells the user what happens on the link. */
export class Reporter {
  private readonly lastDrops = new Map<string, number>();

  constructor(
    readonly print: (line: string) => void,
    readonly warn: (text: string) => void,
  ) {}

  /**
   * Says that something was dropped, at most once in 10 s for each text. The user would not learn
   * of it otherwise.
   */
  dropped(what: string): void {
    const now = performance.now();
    for (const [text, time] of this.lastDrops)
      if (now - time >= QUIET_MS) this.lastDrops.delete(text);
    if (this.lastDrops.has(what)) return;
    this.lastDrops.set(what, now);
    this.warn(`dropped ${what}`);
  }
}
