import { isDeepStrictEqual } from 'node:util';
import { type ApiError, exhausted, invalid } from '@vssd/api';
import { shareHardware, type UnitRow, type UnitState } from '@vssd/records';
import { INITIAL_LINES, type Lines, planReset, type ResetPlan, type Trigger } from '@vssd/reset';
import { type DriveSpec, specOf } from '@vssd/spec';

/** The most resets that wait for one drive. */
const MAX_PENDING_RESETS = 256;
/** How many request ids of each origin a drive remembers, beyond those of its pending resets. */
const REMEMBERED_REQUESTS = 16;

const originOf = (requestId: string): string | undefined => requestId.split(' ', 1)[0];

/** Compares values, since the order of the keys in a stored trigger is not fixed. */
function isSameTrigger(stored: string, trigger: Trigger): boolean {
  return isDeepStrictEqual(JSON.parse(stored), JSON.parse(JSON.stringify(trigger)));
}

/** The stored field `epoch` is the number of the last reset that is complete. */
export interface ResetState extends UnitState {
  /** The power and reset lines after that reset. */
  lines?: Lines;
  /** The triggers of the following resets, in order. */
  pending?: Trigger[];
  /** Request ids, each with the reset number that it got and its trigger as JSON. */
  requests?: [string, number, string][];
}

export interface NextReset {
  readonly resetNumber: number;
  readonly trigger: Trigger;
  readonly plans: readonly ResetPlan[];
  /** The power and reset lines after it. */
  readonly lines: Lines;
  readonly seed: string;
}

/** Appends `#1`, then counts it up: each swap gives a new identity, and the same one in every run. */
function seedAfterSwap(seed: string): string {
  return seed.replace(
    /(?:#(\d+))?$/,
    (_, swaps: string | undefined) => `#${Number(swaps ?? 0) + 1}`,
  );
}

interface Waiter {
  readonly resetNumber: number;
  resolve(): void;
  reject(error: ApiError): void;
}

/** The resets of one drive, numbered from 1. */
export class DriveResets {
  /** Set while a job works on the drive, so that its resets run one at a time. */
  running?: Promise<void>;
  private waiters?: Waiter[];

  constructor(readonly row: UnitRow<ResetState>) {
    shareHardware(row.definition);
  }

  get spec(): DriveSpec {
    return specOf(this.row.definition.hardware);
  }

  get lastResetNumber(): number {
    const { epoch: resetNumber, pending = [] } = this.row.state;
    return resetNumber + pending.length;
  }

  /** For a retry, the reset number that the request got the first time. */
  resetNumberOf(requestId: string, trigger: Trigger): number | undefined {
    const [, resetNumber, earlier] =
      this.row.state.requests?.find(([id]) => id === requestId) ?? [];
    if (earlier !== undefined && !isSameTrigger(earlier, trigger)) {
      throw invalid('request_id: was used for a different reset of this drive');
    }
    return resetNumber;
  }

  /** Returns the trigger's reset number. */
  append(requestId: string, trigger: Trigger): number {
    const { state } = this.row;
    const { pending = [], requests = [] } = state;
    if (pending.length >= MAX_PENDING_RESETS)
      throw exhausted(`${MAX_PENDING_RESETS} resets wait for this drive already`);
    state.pending = [...pending, trigger];
    // The services' own ids must not push out those that a client may still retry.
    const forgotten = requests
      .filter(
        ([id, resetNumber]) => resetNumber <= state.epoch && originOf(id) === originOf(requestId),
      )
      .slice(0, -REMEMBERED_REQUESTS);
    state.requests = [
      ...requests.filter((request) => !forgotten.includes(request)),
      [requestId, this.lastResetNumber, JSON.stringify(trigger)],
    ];
    return this.lastResetNumber;
  }

  /** The first reset that is not complete. */
  next(): NextReset | undefined {
    const { epoch: resetNumber, lines = INITIAL_LINES, pending: [trigger] = [] } = this.row.state;
    if (!trigger) return undefined;
    const { seed: before } = this.row.definition;
    const seed =
      trigger.kind === 'restore'
        ? trigger.saved.seed
        : trigger.kind === 'swap'
          ? seedAfterSwap(before)
          : before;
    return { resetNumber: resetNumber + 1, trigger, seed, ...planReset(this.spec, lines, trigger) };
  }

  complete({ lines, seed }: NextReset): void {
    this.row.definition.seed = seed;
    const { state } = this.row;
    state.epoch++;
    state.lines = lines;
    state.pending?.shift();
    const waiters = this.waiters ?? [];
    this.waiters = waiters.filter(({ resetNumber }) => resetNumber > state.epoch);
    for (const waiter of waiters) if (waiter.resetNumber <= state.epoch) waiter.resolve();
  }

  async completion(resetNumber: number): Promise<void> {
    if (resetNumber <= this.row.state.epoch) return;
    await new Promise<void>((resolve, reject) =>
      (this.waiters ??= []).push({ resetNumber, resolve, reject }),
    );
  }

  abandon(why: ApiError): void {
    for (const waiter of this.waiters?.splice(0) ?? []) waiter.reject(why);
  }
}
