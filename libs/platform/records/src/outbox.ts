import { Batcher } from '@vssd/api';
import { emptyOutput, Later, type Output } from '@vssd/bus';
import type { Committer } from './committer';
import { type RowOwner, notStored } from './registry';

interface Held {
  readonly output: Output;
  readonly unit: RowOwner | undefined;
  readonly later: Later;
}

/**
 * Holds back the outputs of one service until the changes behind them are stored. While nothing
 * waits to be stored, an answer goes back at once. Otherwise outputs gather behind the next commit,
 * and leave in their order. If that commit fails, each output of a unit that it concerned becomes a
 * failure.
 */
export class Outbox {
  private heldCount = 0;
  private readonly batcher = new Batcher<Held>((batch) =>
    this.committer.afterStored(() => this.release(batch)),
  ).inProcess();

  constructor(private readonly committer: Committer) {}

  answer(output: Output, unit?: RowOwner): Output | Later {
    return this.heldCount === 0 && this.committer.isIdle ? output : this.hold(output, unit);
  }

  /**
   * Queues the output. It is sent after the current synchronous code, which can still add to it.
   */
  hold(output: Output, unit?: RowOwner): Later {
    const later = new Later();
    this.heldCount++;
    this.batcher.push({ output, unit, later });
    return later;
  }

  private release(batch: readonly Held[]): void {
    for (const { output, unit, later } of batch) {
      this.heldCount--;
      const isLost = unit?.row.status === 'lost';
      later.listener(isLost ? emptyOutput(output.port, notStored().message) : output);
    }
  }
}
