import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable } from '@nestjs/common';
import { Batcher, messageOf } from '@vssd/api';
import { Lifetime, Log } from '@vssd/process';
import { RedisStorage, Storage } from '@vssd/store';

/** Asks for the resets of a drive to be carried out, up to the one with a given number. */
export interface ResetJob {
  readonly drive: string;
  /** The reset number. Jobs are stored in Redis, so the field keeps its released name. */
  readonly epoch: number;
}

/** Runs each job at least once, in any order, and again after a failure. */
export interface ResetQueue {
  add(job: ResetJob): void;
  close(): Promise<void>;
}

type Work = (job: ResetJob) => Promise<void>;

/** A BullMQ job costs more than a reset does, so resets that arrive together share one. */
const RESETS_PER_JOB = 64;
/** How many of those jobs run at once. */
const CONCURRENCY = 500;
const RETRY_MS = 200;
/** BullMQ's 30 s would leave a drive held for that long after a crash. */
const STALL_MS = 5000;

/** If one fails, all are tried again, which costs nothing for those that are done. */
async function workOnAll(jobs: readonly ResetJob[], work: Work): Promise<void> {
  const outcomes = await Promise.allSettled(jobs.map(work));
  for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
}

@Injectable()
export class QueueOpener {
  constructor(
    @Inject(Storage) private readonly storage: Storage,
    @Inject(Lifetime) private readonly lifetime: Lifetime,
    @Inject(Log) private readonly log: Log,
  ) {}

  /** BullMQ where there is Redis; otherwise jobs run directly. */
  async open(work: Work): Promise<ResetQueue> {
    if (this.storage instanceof RedisStorage) return this.openBullQueue(this.storage, work);
    return {
      add: (job) => void this.retryUntilDone(() => work(job)),
      close: () => Promise.resolve(),
    };
  }

  private async openBullQueue(storage: RedisStorage, work: Work): Promise<ResetQueue> {
    const { Queue, Worker } = await import('bullmq');
    const noteError = (error: Error): void =>
      this.log.debug({ cause: error.message }, 'the reset queue failed');
    const connection = storage.patientConnection();
    connection.on('error', noteError);
    // The braces keep the queue's keys in one slot of a Redis Cluster.
    const options = { connection, prefix: '{vssd:queue}' };
    const queue = new Queue<ResetJob[]>('resets', {
      ...options,
      streams: { events: { maxLen: 100 } },
      defaultJobOptions: {
        attempts: 2 ** 30,
        backoff: RETRY_MS,
        stackTraceLimit: 1,
        removeOnComplete: true,
        removeOnFail: true,
      },
    });
    const worker = new Worker<ResetJob[]>('resets', ({ data }) => workOnAll(data, work), {
      ...options,
      concurrency: CONCURRENCY,
      lockDuration: STALL_MS,
      stalledInterval: STALL_MS,
      maxStalledCount: 2 ** 30,
      runRetryDelay: RETRY_MS,
    });
    queue.on('error', noteError);
    worker.on('error', noteError);
    const batcher = new Batcher<ResetJob>(
      (jobs) => void this.retryUntilDone(() => queue.add('reset', jobs)),
      RESETS_PER_JOB,
    );
    return {
      add: (job) => batcher.push(job),
      async close() {
        // A reset that is cut short here is taken up by the next start. Closing hangs without Redis.
        await Promise.race([
          Promise.all([worker.close(true), queue.close()]),
          sleep(1000, undefined, { ref: false }),
        ]);
        connection.disconnect();
      },
    };
  }

  private async retryUntilDone(work: () => Promise<unknown>): Promise<void> {
    while (!this.lifetime.stopping.aborted) {
      try {
        await work();
        return;
      } catch (error) {
        this.log.debug({ cause: messageOf(error) }, 'a reset will be tried again');
        await sleep(RETRY_MS);
      }
    }
  }
}
