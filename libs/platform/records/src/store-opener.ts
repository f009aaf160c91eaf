import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable, Module } from '@nestjs/common';
import { messageOf } from '@vssd/api';
import { Lifetime, Log, Metrics } from '@vssd/process';
import {
  FencedError,
  type RecordKey,
  Storage,
  type Store,
  type StoredRecord,
  type Write,
} from '@vssd/store';

const RECLAIM_PAUSE_MS = 200;

/** A store that counts its writes, logs its failures, and ends the process once it is fenced. */
export class SupervisedStore {
  readonly writes = { made: 0, failed: 0 };

  constructor(
    private readonly name: string,
    private readonly store: Store,
    private readonly log: Log,
    private readonly lifetime: Lifetime,
  ) {}

  /** Hands over every record, and returns the fencing token that this process took. */
  async load(take: (record: StoredRecord) => void): Promise<number> {
    let records = 0;
    const fencingToken = await this.store.open((record) => {
      records++;
      take(record);
    }, this.lifetime.fail);
    this.log.debug({ store: this.name, fencingToken, records }, 'loaded');
    return fencingToken;
  }

  async write(writes: readonly Write[]): Promise<void> {
    try {
      await this.store.write(writes);
      this.writes.made += writes.length;
    } catch (error) {
      this.writes.failed += writes.length;
      if (error instanceof FencedError) this.lifetime.fail(error);
      else this.log.warn({ store: this.name, cause: messageOf(error) }, 'changes refused');
      throw error;
    }
  }

  /** Reads a record again. It keeps trying until `take` has it, or the process stops. */
  async reclaim(key: RecordKey, take: (body: string | undefined) => void): Promise<void> {
    while (!this.lifetime.stopping.aborted) {
      try {
        return take(await this.store.reclaim(key));
      } catch (error) {
        if (error instanceof FencedError) this.lifetime.fail(error);
        await sleep(RECLAIM_PAUSE_MS);
      }
    }
  }
}

/** Gives each `Registry` its store. */
@Injectable()
export class StoreOpener {
  constructor(
    @Inject(Storage) private readonly storage: Storage,
    @Inject(Metrics) private readonly metrics: Metrics,
    @Inject(Log) private readonly log: Log,
    @Inject(Lifetime) private readonly lifetime: Lifetime,
  ) {}

  open(name: string, countRecords: () => number): SupervisedStore {
    const store = new SupervisedStore(name, this.storage.store(name), this.log, this.lifetime);
    const sample = (metric: string, help: string, read: () => number): void =>
      this.metrics.sample(metric, help, ['store'], () => [[{ store: name }, read()]]);
    sample('vssd_records', 'Records that the process holds.', countRecords);
    sample('vssd_record_writes_total', 'Records that were written.', () => store.writes.made);
    sample('vssd_record_write_failures_total', 'Writes that failed.', () => store.writes.failed);
    return store;
  }
}

@Module({ providers: [StoreOpener], exports: [StoreOpener] })
export class RecordsModule {}
