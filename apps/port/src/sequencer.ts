import { failureOf } from '@vssd/api';
import { type Committer, notStored } from '@vssd/service';
import type { Task } from './attachment';
import type { PortUnit } from './port-unit';

/** The most operations that wait on one bus. */
export const MAX_WAITING_OPERATIONS = 16_384;

export interface Sequenced {
  /** A reset holds the bus. */
  isHeld(): boolean;
  start(task: Task): void;
  /** Nothing is under way or waiting. */
  idle(): void;
}

/**
 * Runs the tasks of one bus in order. A task starts only when the one before it has ended, so the
 * result cannot depend on how frames were batched. Only the packets of one message overlap.
 */
export class Sequencer {
  private waiting: Task[] = [];
  private readonly open: Task[] = [];
  private parked?: Task;
  private pumping = false;

  constructor(
    private readonly committer: Committer,
    private readonly bus: Sequenced,
  ) {}

  get isFull(): boolean {
    return this.waiting.length >= MAX_WAITING_OPERATIONS;
  }

  /** The task that anything the drive does meanwhile has to end before. */
  get current(): Task | undefined {
    return this.open.at(-1);
  }

  enqueue(task: Task): void {
    this.waiting.push(task);
    this.pump();
  }

  /** Puts a task ahead of those that wait, even on a held bus. Its stages follow those under way. */
  interpose(task: Task): void {
    this.open.push(task);
    this.pump();
  }

  /** Something that the task waited for has come. */
  resume(task: Task): void {
    task.awaited--;
    this.pump();
  }

  /** The unit has had a subsystem reset, or is gone. */
  unpark(unit: PortUnit): void {
    const { parked } = this;
    if (parked?.resetting !== unit) return;
    this.parked = undefined;
    parked.end(parked.result);
  }

  dropWaiting(matches: (task: Task) => boolean): void {
    this.waiting = this.waiting.filter((task) => !matches(task));
  }

  pump(): void {
    if (this.pumping) return;
    this.pumping = true;
    try {
      while (this.advanceOpen() || this.startWaiting());
    } finally {
      this.pumping = false;
    }
    if (this.open.length === 0 && this.waiting.length === 0 && !this.parked) this.bus.idle();
  }

  private advanceOpen(): boolean {
    const task = this.open[0];
    if (!task || task.awaited > 0) return false;
    const { next } = task;
    task.next = undefined;
    if (next && !task.result.failure) {
      this.stage(task, next);
      return true;
    }
    this.open.shift();
    if (task.resetting && !task.result.failure) this.parked = task;
    else task.end(task.result);
    return true;
  }

  private startWaiting(): boolean {
    const task = this.waiting[0];
    if (!task || this.parked || !this.mayFollow(task) || this.bus.isHeld()) return false;
    this.waiting.shift();
    this.open.push(task);
    this.stage(task, () => this.bus.start(task));
    return true;
  }

  private mayFollow(task: Task): boolean {
    const last = this.current;
    if (!last) return true;
    const firstByte = ({ operation }: Task): number | undefined => operation?.transfer?.data[0];
    return (
      last.partial && last.attachment === task.attachment && firstByte(last) === firstByte(task)
    );
  }

  /** If the work changes stored state, the task waits for that to be stored. */
  private stage(task: Task, work: () => void): void {
    const { committer } = this;
    const before = committer.changes;
    work();
    if (committer.changes === before) return;
    task.awaited++;
    committer.afterStored((stored) => {
      if (!stored) task.result.failure = failureOf(notStored());
      this.resume(task);
    });
  }
}
