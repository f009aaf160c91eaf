import { type Attachment, emptyResult, type Operation, type Result } from './attachment';
import type { UnitPorts } from './unit-ports';

/** Something under way on a bus: a BMC's operation, or the bus's own work. */
export class Task {
  readonly result: Result;
  /** How many outputs and commits it waits for. */
  awaited = 0;
  /** Its next stage, which runs when it waits for nothing. */
  next: (() => void) | undefined;
  /** It is a packet with more to follow, so those need not wait for it. */
  partial = false;
  /** PCIe: the answer goes to the root complex. */
  toRoot = false;
  /** It has started a subsystem reset of this unit, and ends with that reset. */
  resetting: UnitPorts | undefined;
  /** The task after it in its queue. */
  behind: Task | undefined;

  constructor(
    readonly end: (task: Task) => void,
    readonly attachment?: Attachment,
    readonly operation?: Operation,
  ) {
    this.result = emptyResult(operation?.id ?? 0);
  }

  /** The count is below zero if an output has come after the task was abandoned. */
  get isReady(): boolean {
    return this.awaited <= 0;
  }
}

/** Tasks in order, linked through themselves. */
export class TaskQueue {
  first?: Task;
  last?: Task;
  size = 0;

  push(task: Task): void {
    if (this.last) this.last.behind = task;
    else this.first = task;
    this.last = task;
    this.size++;
  }

  unshift(task: Task): void {
    task.behind = this.first;
    this.first = task;
    this.last ??= task;
    this.size++;
  }

  shift(): Task | undefined {
    const task = this.first;
    if (!task) return undefined;
    this.first = task.behind;
    task.behind = undefined;
    if (--this.size === 0) this.last = undefined;
    return task;
  }

  remove(matches: (task: Task) => boolean): void {
    for (let left = this.size; left > 0; left--) {
      const task = this.shift();
      if (task && !matches(task)) this.push(task);
    }
  }
}
