import { ApiError, failureOf } from '@vssd/api';
import { type Committer, notStored } from '@vssd/records';
import type { PortUnit } from './port-unit';
import { Task, TaskQueue } from './task';

/** The most operations that wait on one bus. */
export const MAX_WAITING_OPERATIONS = 16_384;

const firstByte = ({ operation }: Task): number | undefined => operation?.transfer?.data[0];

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
  private readonly waiting = new TaskQueue();
  private readonly open = new TaskQueue();
  private parked?: Task;
  private suspended?: Task;
  private pumping = false;

  constructor(
    private readonly committer: Committer,
    private readonly bus: Sequenced,
  ) {}

  get isFull(): boolean {
    return this.waiting.size >= MAX_WAITING_OPERATIONS;
  }

  get changes(): number {
    return this.committer.changes;
  }

  /** The task that anything the drive does meanwhile has to end before. */
  get current(): Task | undefined {
    return this.open.last;
  }

  enqueue(task: Task): void {
    this.waiting.push(task);
    this.pump();
  }

  /** Resolves once all that is under way has ended, and then whatever `start` begins. It goes ahead of the tasks that wait, even on a held bus. */
  settle(start?: (task: Task) => void): Promise<void> {
    return new Promise((resolve, reject) => {
      const task = new Task(({ result: { failure } }) =>
        failure ? reject(ApiError.of(failure)) : resolve(),
      );
      task.next = start && (() => start(task));
      this.open.push(task);
      this.pump();
    });
  }

  /** The task keeps the wire until `wake`. The bus's own work goes on, since it moves the clock. */
  suspend(task: Task, next: () => void): void {
    task.next = next;
    this.open.remove((each) => each === task);
    this.suspended = task;
  }

  wake(): void {
    if (this.suspended) this.waiting.unshift(this.suspended);
    this.suspended = undefined;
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
    parked.end(parked);
  }

  dropWaiting(matches: (task: Task) => boolean): void {
    this.waiting.remove(matches);
  }

  pump(): void {
    if (this.pumping) return;
    this.pumping = true;
    try {
      while (this.advanceOpen() || this.startWaiting());
    } finally {
      this.pumping = false;
    }
    if (this.open.size === 0 && this.waiting.size === 0 && !this.parked && !this.suspended)
      this.bus.idle();
  }

  private advanceOpen(): boolean {
    const task = this.open.first;
    if (!task || task.awaited > 0) return false;
    if (task.next && !task.result.failure) {
      this.stage(task);
      return true;
    }
    this.open.shift();
    if (task.resetting && !task.result.failure) this.parked = task;
    else task.end(task);
    return true;
  }

  private startWaiting(): boolean {
    const task = this.waiting.first;
    if (!task || this.parked || this.suspended || !this.mayFollow(task) || this.bus.isHeld())
      return false;
    this.waiting.shift();
    this.open.push(task);
    this.stage(task);
    return true;
  }

  private mayFollow(task: Task): boolean {
    const last = this.current;
    if (!last) return true;

    return (
      last.partial && last.attachment === task.attachment && firstByte(last) === firstByte(task)
    );
  }

  private stage(task: Task): void {
    const { next } = task;
    const before = this.changes;
    task.next = undefined;
    if (next) next();
    else this.bus.start(task);
    this.awaitChanges(task, before);
  }

  /** If stored state has changed since `changes` was `before`, the task waits for that to be stored. */
  awaitChanges(task: Task, before: number): void {
    if (this.changes !== before) this.awaitStored(task);
  }

  private awaitStored(task: Task): void {
    task.awaited++;
    this.committer.afterStored((stored) => {
      if (!stored) task.result.failure = failureOf(notStored());
      this.resume(task);
    });
  }
}
