// How shards are drained.
//
// No list of work is stored. A drive is due if its shard is closed or its record holds a move, so
// after a crash the records alone say what is left. The loop moves due drives, a whole backplane
// at a time (see move.ts), and tries a failed move again until none is due.
import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { messageOf, unavailable } from '@vssd/api';
import { Peers } from '@vssd/grpc';
import { Lifetime, Log } from '@vssd/process';
import type { Drive } from '../drives/drive';
import { Inventory } from '../drives/inventory';
import { checkShard, moveBackplane } from './move';

/** How many backplanes are out of service at once. */
const MOVES_AT_ONCE = 32;
const RETRY_MS = 500;

/** Empties the shards that were closed, and finishes the moves that a crash has cut short. */
@Injectable()
export class Drainer implements OnApplicationBootstrap {
  /** The last failure of a move, by the shard that it leaves. */
  readonly problems = new Map<number, string>();
  private isRunning = false;

  constructor(
    @Inject(Inventory) private readonly inventory: Inventory,
    @Inject(Peers) private readonly peers: Peers,
    @Inject(Lifetime) private readonly lifetime: Lifetime,
    @Inject(Log) private readonly log: Log,
  ) {}

  onApplicationBootstrap(): void {
    this.start();
  }

  start(): void {
    if (this.isRunning) return;
    this.isRunning = true;
    void this.run();
  }

  private async run(): Promise<void> {
    const { stopping } = this.lifetime;
    while (!stopping.aborted) {
      const due = this.due();
      if (due.length === 0 && this.inventory.records.isFullyLoaded) break;
      while (due.length > 0) await this.moveSome(due.splice(0, MOVES_AT_ONCE));
      if (this.problems.size > 0 || !this.inventory.records.isFullyLoaded) await sleep(RETRY_MS);
    }
    this.problems.clear();
    this.isRunning = false;
  }

  private isDue({ row, shard }: Drive): boolean {
    return row.state.move !== undefined || this.inventory.placement.isClosed(shard);
  }

  /** The drives that have to move, by backplane. */
  private due(): [string, Drive[]][] {
    const backplanes = new Map<string, Drive[]>();
    for (const drive of this.inventory.records.values()) {
      const { backplane } = drive.row;
      if (this.isDue(drive) && !backplanes.get(backplane)?.push(drive))
        backplanes.set(backplane, [drive]);
    }
    return [...backplanes];
  }

  private async moveSome(backplanes: [string, Drive[]][]): Promise<void> {
    const { peers, log } = this;
    const checks = new Map<number, Promise<void>>();
    const check = (shard: number): Promise<void> => {
      const done = checks.get(shard) ?? checkShard(peers, shard);
      checks.set(shard, done);
      return done;
    };
    const failures = new Map<number, string | undefined>();
    await Promise.all(
      backplanes.map(async ([backplane, [first, ...rest]]) => {
        if (!first) return;
        const from = first.row.state.move?.from ?? first.shard;
        try {
          await this.move(backplane, [first, ...rest], from, check);
          failures.set(from, failures.get(from));
        } catch (error) {
          failures.set(from, messageOf(error));
        }
      }),
    );
    for (const [shard, cause] of failures) {
      if (cause !== undefined && cause !== this.problems.get(shard))
        log.warn({ shard, cause }, 'draining is held up, and will be tried again');
      if (cause === undefined) this.problems.delete(shard);
      else this.problems.set(shard, cause);
    }
  }

  private async move(
    backplane: string,
    seen: Drive[],
    from: number,
    check: (shard: number) => Promise<void>,
  ): Promise<void> {
    const { records, placement } = this.inventory;
    const begun = seen.find(({ row }) => row.state.move)?.row.state.move;
    const move = begun ?? { from, to: placement.roundRobin()() };
    // Do not start a move that cannot finish: if either shard is down, the drive stays in service
    // where it is.
    await Promise.all([check(move.from), check(move.to)]);

    // Drives may have been created or deleted meanwhile. Nothing is awaited from here until the
    // move is recorded, so that cannot happen again.
    if (!records.isFullyLoaded) throw unavailable('records of drives wait for Redis');
    const present = seen.flatMap(({ row }) => records.find(row.id) ?? []);
    const drives = [
      ...new Set(present.flatMap((drive) => [drive, ...this.inventory.neighboursOf(drive)])),
    ];
    if (!drives.some((drive) => this.isDue(drive))) return;
    if (!begun && drives.some(({ row }) => row.state.phase !== 'ready'))
      throw unavailable('a drive is being created or deleted');
    if (!begun && !placement.isOpen(move.to)) return;
    await moveBackplane(this.peers, records, backplane, drives, move);
  }
}
