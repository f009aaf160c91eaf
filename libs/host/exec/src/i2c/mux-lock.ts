/**
 * Keeps the muxes of one SMBus as they are while a caller depends on them. Any number of users may
 * hold it for the same segment. Once somebody waits, newcomers wait too, so that nobody starves.
 */
export class MuxLock<Segment> {
  private current?: Segment;
  private holders = 0;
  private waiting: { readonly segment: Segment; readonly admit: () => void }[] = [];

  isHeldFor(segment: Segment): boolean {
    return this.holders > 0 && this.current === segment;
  }

  /** Resolves with the function that releases the lock. */
  async acquire(segment: Segment): Promise<() => void> {
    const joins = this.current === segment && this.waiting.length === 0;
    if (this.holders === 0 || joins) this.enter(segment);
    else await new Promise<void>((admit) => this.waiting.push({ segment, admit }));
    return () => this.leave();
  }

  private enter(segment: Segment): void {
    this.current = segment;
    this.holders++;
  }

  private leave(): void {
    const [next] = this.waiting;
    if (--this.holders > 0 || !next) return;
    const admitted = this.waiting.filter(({ segment }) => segment === next.segment);
    this.waiting = this.waiting.filter(({ segment }) => segment !== next.segment);
    for (const { segment, admit } of admitted) {
      this.enter(segment);
      admit();
    }
  }
}
