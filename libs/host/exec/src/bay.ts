import { setTimeout } from 'node:timers/promises';
import { Code, type DriveState, hasCode, messageOf } from '@vssd/api';
import type { DriveClient } from '@vssd/client';
import { Listeners } from '@vssd/controller';
import type { Warn } from './preload/protocol';

const RETRY_MS = 1000;

/**
 * The slot of one named drive in the machine that exec imitates. It remains when the drive is
 * deleted.
 */
export class Bay {
  /** The fleet no longer has the drive. One of the same name may take its place. */
  isDeleted = false;
  private readonly changes = new Listeners<DriveState>();
  private readonly swaps = new Listeners<void>();
  /** Another drive has taken the place of the last, with no moment in between. Its state follows. */
  readonly onSwap = this.swaps.listen;

  constructor(
    readonly drive: DriveClient,
    /** Among the named drives, from 0. */
    readonly position: number,
    /** As last seen. A drive that has been deleted looks like one that was pulled. */
    public state: DriveState,
  ) {}

  /** A gateway knows a physical drive's ports, but nothing of its state. */
  get isPhysical(): boolean {
    return this.state.subsystems.length === 0;
  }

  /** Calls `listener` now, and whenever the drive may have changed. */
  onState(listener: (state: DriveState) => void): void {
    this.changes.listen(listener);
    listener(this.state);
  }

  /** For a call whose answer must not lag behind the fleet. */
  async refresh(): Promise<void> {
    this.update(await this.drive.inspect());
  }

  /** Keeps `state` up to date until the signal comes, also over a deletion or a lost connection. */
  async follow(signal: AbortSignal, warn: Warn): Promise<void> {
    const isWanted = (): boolean => !signal.aborted && !this.isPhysical;
    while (isWanted()) {
      try {
        for await (const { state } of this.drive.watch(signal)) if (isWanted()) this.update(state);
      } catch (error) {
        if (!isWanted()) return;
        if (hasCode(error, Code.NOT_FOUND)) this.update({ ...this.state, absent: true }, true);
        else warn(`/dev and /sys may be out of date: ${messageOf(error)}`);
      }
      await setTimeout(RETRY_MS, undefined, { ref: false });
    }
  }

  private update(state: DriveState, isDeleted = false): void {
    this.isDeleted = isDeleted;
    const isAnother = state.subsystems[0]?.uuid !== this.state.subsystems[0]?.uuid;
    if (isAnother && !this.state.absent) this.swaps.emit();
    this.changes.emit((this.state = state));
  }
}
