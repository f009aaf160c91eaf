import type { BusHost, Failure } from './host';
import { Task, TaskQueue } from './task';
import type { UnitPorts } from './unit-ports';

// The order of things on one bus.
//
// An operation starts only when the one before it has ended, so its result cannot depend on how
// frames were batched. Only the packets of one message overlap. On a free bus an operation runs to
// its end within `submit`. If it has to wait, for another process, a commit or the wire, the bus
// gets a backlog, and later operations queue there until it is empty again.

/** The most operations that wait on one bus. */
export const MAX_WAITING_OPERATIONS = 16_384;

/** After this many steps in a row, other buses get their turn. */
const STEPS_PER_TURN = 256;

const firstByte = ({ operation }: Task): number | undefined => operation?.transfer?.data[0];

export interface SequencedBus {
  /** A reset holds the bus. */
  isHeld(): boolean;
  start(task: Task): void;
  /** Nothing is under way or waiting. */
  idle(): void;
}

class Backlog {
  /** Operations that have not started. */
  readonly waiting = new TaskQueue();
  /** Tasks that have started, and the bus's own work. They end in this order. */
  readonly open = new TaskQueue();
  /** Work that must not run within the step that has found it. */
  readonly deferred: (() => void)[] = [];
  /** It has started a subsystem reset, and nothing may follow before that is done. */
  parked?: Task;
  /** It has the wire, and waits for some time to pass. */
  suspended?: Task;
  /** It has used up its steps, and goes on in the host's next turn. */
  resting = false;

  get isEmpty(): boolean {
    return this.waiting.size + this.open.size === 0 && !this.parked && !this.suspended;
  }
}

export class Sequencer {
  private backlog: Backlog | undefined;
  /** A task's code is running. What it sets off is taken up when that returns. */
  private running = false;

  constructor(
    private readonly host: BusHost,
    private readonly bus: SequencedBus,
  ) {}

  get isFull(): boolean {
    return (this.backlog?.waiting.size ?? 0) >= MAX_WAITING_OPERATIONS;
  }

  /** The task that anything the drive does meanwhile has to end before. */
  get current(): Task | undefined {
    return this.backlog?.open.last;
  }

  submit(task: Task): void {
    if (this.backlog || this.running || this.bus.isHeld()) {
      this.queues().waiting.push(task);
      return this.pump();
    }
    this.running = true;
    try {
      this.start(task);
    } finally {
      this.running = false;
    }
    if (this.hasBacklog() || task.operation?.detach) this.pump();
  }

  /**
   * Resolves once all that is under way has ended, and then whatever `start` begins. It goes ahead
   * of the operations that wait, even on a held bus. The result is why that failed, if it did.
   */
  settle(start?: (task: Task) => void): Promise<Failure | undefined> {
    return new Promise((resolve) => {
      const task = new Task(({ result }) => resolve(result.failure));
      task.next = start && (() => start(task));
      this.queues().open.push(task);
      this.pump();
    });
  }

  /** The task keeps the wire until `wake`. The bus's own work goes on, since it moves the clock. */
  suspend(task: Task, next: () => void): void {
    const backlog = this.queues();
    task.next = next;
    backlog.open.remove((each) => each === task);
    backlog.suspended = task;
  }

  wake(): void {
    const { backlog } = this;
    if (backlog?.suspended) {
      backlog.waiting.unshift(backlog.suspended);
      backlog.suspended = undefined;
    }
    this.pump();
  }

  /** Runs some work, perhaps of a task, as a step of its own: now, or after the running step. */
  defer(work: () => void, task?: Task): void {
    this.queues().deferred.push(() => {
      try {
        work();
      } catch (error) {
        this.abandon(task, error);
      }
    });
    this.pump();
  }

  /** The unit has had a subsystem reset, or is gone. */
  unpark(unit: UnitPorts): void {
    const { backlog } = this;
    const parked = backlog?.parked;
    if (!backlog || parked?.resetting !== unit) return;
    backlog.parked = undefined;
    parked.end(parked);
  }

  dropWaiting(matches: (task: Task) => boolean): void {
    this.backlog?.waiting.remove(matches);
  }

  /** If stored state has changed since `changes` was `before`, the task waits for that to be stored. */
  awaitChanges(task: Task, before: number): void {
    if (this.host.changes === before) return;
    task.awaited++;
    this.host.afterStored((failure) => {
      if (failure) task.result.failure = failure;
      task.awaited--;
      this.pump();
    });
  }

  /** Does whatever can be done now. */
  pump(): void {
    const { backlog } = this;
    if (this.running || backlog?.resting) return;
    this.running = true;
    try {
      for (let steps = 1; backlog && this.advance(backlog); steps++)
        if (steps === STEPS_PER_TURN) return this.rest(backlog);
    } finally {
      this.running = false;
    }
    if (backlog?.isEmpty) this.backlog = undefined;
    if (!this.backlog) this.bus.idle();
  }

  private rest(backlog: Backlog): void {
    backlog.resting = true;
    this.host.nextTurn(() => {
      backlog.resting = false;
      this.pump();
    });
  }

  /** A step has thrown. Its task fails and waits for nothing more, so that the bus goes on. */
  private abandon(task: Task | undefined, error: unknown): void {
    const failure = this.host.defect(error);
    if (!task) return;
    task.result.failure = failure;
    task.awaited = 0;
  }

  private hasBacklog(): boolean {
    return this.backlog !== undefined;
  }

  private queues(): Backlog {
    return (this.backlog ??= new Backlog());
  }

  /** Takes one step. False if everything waits. */
  private advance(backlog: Backlog): boolean {
    const { deferred, open, waiting } = backlog;
    const oldest = open.first;
    const next = waiting.first;
    if (deferred.length > 0) {
      deferred.shift()?.();
    } else if (oldest?.isReady && oldest.next && !oldest.result.failure) {
      this.stage(oldest);
    } else if (oldest?.isReady) {
      open.shift();
      this.finish(oldest);
    } else if (next && this.mayStart(next, backlog)) {
      waiting.shift();
      this.start(next);
    } else {
      return false;
    }
    return true;
  }

  private mayStart(task: Task, { open, parked, suspended }: Backlog): boolean {
    if (parked || suspended) return false;
    const { last } = open;
    const continuesMessage =
      last?.partial && last.attachment === task.attachment && firstByte(last) === firstByte(task);
    return (!last || continuesMessage === true) && !this.bus.isHeld();
  }

  private start(task: Task): void {
    this.stage(task);
    if (!this.backlog && task.isReady && !task.next) this.finish(task);
    else if (task !== this.backlog?.suspended) this.queues().open.push(task);
  }

  private stage(task: Task): void {
    const { next } = task;
    const before = this.host.changes;
    task.next = undefined;
    try {
      if (next) next();
      else this.bus.start(task);
    } catch (error) {
      this.abandon(task, error);
    }
    this.awaitChanges(task, before);
  }

  private finish(task: Task): void {
    if (task.resetting && !task.result.failure) this.queues().parked = task;
    else task.end(task);
  }
}
