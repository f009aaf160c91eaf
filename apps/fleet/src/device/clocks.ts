import { precondition } from '@vssd/api';
import { portServicesOf } from '@vssd/grpc';
import { earliest } from '@vssd/records';
import type { Directory } from '../drives/directory';
import type { Drive } from '../drives/drive';
import type { Inventory } from '../drives/inventory';
import { Locks } from '../locks';

/** A tiny extra step, for a deadline that the clock misses only because of rounding. */
const ROUNDING_MS = 0.001;

const readingOf = (drives: readonly Drive[]): number =>
  Math.max(0, ...drives.map(({ row }) => row.state.clockMs ?? 0));

/** The manual clocks of a tenant's backplanes. Only one call advances a clock at a time. */
export class Clocks {
  private readonly locks = new Locks();

  constructor(
    private readonly directory: Directory,
    private readonly inventory: Inventory,
  ) {}

  /** Returns the new reading. */
  advance(drive: Drive, durationMs: number): Promise<number> {
    if (drive.row.state.clockMs === undefined)
      throw precondition(`${drive.name} runs on the real clock; create it with "clock: manual"`);
    return this.locks.with(drive.row.backplane, () => this.move(drive, durationMs));
  }

  /**
   * Advancing the clock skips a drive that is still being created, so a new drive may be behind.
   */
  async catchUp(drives: readonly Drive[]): Promise<void> {
    for (const drive of drives) {
      const { row, spec } = drive;
      if (row.state.clockMs === undefined || spec.settings.backplane === undefined) continue;
      await this.locks.with(row.backplane, async () => {
        if (readingOf([drive]) < readingOf(this.directory.neighboursOf(drive)))
          await this.move(drive, 0);
      });
    }
  }

  /** Advances from one deadline to the next, so that events happen in order. */
  private async move(drive: Drive, durationMs: number): Promise<number> {
    const { peers, records } = this.inventory;
    const drives = this.directory.neighboursOf(drive);
    const all = drives.flatMap(({ units }) => units);
    const units = all.map(({ id }) => id);
    const services = new Set(all.flatMap(({ spec }) => portServicesOf(peers, spec, drive.shard)));

    const start = readingOf(drives);
    const target = start + durationMs;
    for (let clockMs = start; ;) {
      const deadlines: (number | undefined)[] = [];
      for (const service of services)
        deadlines.push((await service.setClock({ units, clockMs })).nextDeadlineMs);
      if (clockMs === target) break;
      const next = earliest(deadlines) ?? target;
      clockMs = Math.min(target, next > clockMs ? next : clockMs + ROUNDING_MS);
    }

    for (const each of drives) {
      each.row.state.clockMs = target;
      records.touch(each);
    }
    await records.stored(drives);
    return target;
  }
}
