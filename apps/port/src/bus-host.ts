import { Inject, Injectable } from '@nestjs/common';
import { Code, failureOf } from '@vssd/api';
import type { BusHost, Failure, MuxSelection, StoredMuxes, Timeline } from '@vssd/bus';
import { HostedShard, Log } from '@vssd/process';
import {
  Committer,
  notStored,
  realNow,
  Registry,
  type Row,
  StoreOpener,
  Timelines,
} from '@vssd/records';

const CODES = { unavailable: Code.UNAVAILABLE, exhausted: Code.RESOURCE_EXHAUSTED };

interface MuxRecord extends StoredMuxes {
  readonly row: Row<null, Record<number, MuxSelection>>;
}

/** Provides the model's buses, which do no I/O, with commits, time and timers. */
@Injectable()
export class PortBusHost implements BusHost {
  readonly committer = new Committer();
  /** One record for each backplane that has a mux. */
  readonly muxes: Registry<MuxRecord>;
  private readonly timelines = new Timelines();
  /** A mux record that is dropped and read again changes the state without a write. */
  private reloads = 0;

  constructor(
    @Inject(StoreOpener) stores: StoreOpener,
    @Inject(HostedShard) shard: HostedShard,
    @Inject(Log) private readonly log: Log,
  ) {
    this.muxes = new Registry<MuxRecord>(stores, `mux:${shard.index}`, this.committer, {
      revive: (row) => {
        this.reloads++;
        return { row, selections: row.state, touch: () => this.muxes.touch({ row }) };
      },
      retire: () => this.reloads++,
    });
  }

  get changes(): number {
    return this.committer.changes + this.reloads;
  }

  afterStored(callback: (failure?: Failure) => void): void {
    this.committer.afterStored((stored) => callback(stored ? undefined : failureOf(notStored())));
  }

  failure(kind: keyof typeof CODES, message: string): Failure {
    return { code: CODES[kind], message };
  }

  defect(error: unknown): Failure {
    this.log.error({ err: error }, 'a bus failed');
    return { code: Code.INTERNAL, message: 'internal error; see the log of the port service' };
  }

  nextTurn(callback: () => void): void {
    setImmediate(callback);
  }

  now(): number {
    return realNow();
  }

  muxesOf(backplane: string): StoredMuxes | undefined {
    return this.muxes.find(backplane);
  }

  timelineOf(backplane: string, manualClock: boolean): Timeline {
    return this.timelines.of(backplane, manualClock);
  }

  findTimeline(backplane: string): Timeline | undefined {
    return this.timelines.find(backplane);
  }
}
