/**
 * How much a tenant may submit during one turn of the event loop; a larger message takes a turn
 * alone.
 */
const BYTES_PER_TURN = 16 * 1024;
/** What a message costs besides its bytes. */
const OVERHEAD_BYTES = 512;

/**
 * Takes one tenant's messages in order, a few in each turn, so that other tenants are not kept
 * waiting.
 */
export class Pacer {
  private readonly waiting = new Set<{ bytes: number; take: () => void }>();
  private spent = 0;

  pace(bytes: number, take: () => void): void {
    this.waiting.add({ bytes, take });
    this.drain();
  }

  private drain(): void {
    for (const message of this.waiting) {
      if (this.spent >= BYTES_PER_TURN) return;
      if (this.spent === 0) setImmediate(this.nextTurn);
      this.spent += message.bytes + OVERHEAD_BYTES;
      this.waiting.delete(message);
      message.take();
    }
  }

  private readonly nextTurn = (): void => {
    this.spent = 0;
    this.drain();
  };
}
