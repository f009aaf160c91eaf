// Carries out the resets of each drive one after another, also across a crash.
//
// 1. A trigger gets the drive's next reset number, and is stored as pending (drive-resets.ts).
// 2. A job is queued for it (queue.ts). A job names only the drive and the reset number. Jobs may
//    run twice or out of order, so each first completes the earlier resets of its drive.
// 3. Pure code makes a plan for each unit from the trigger and the drive's lines (@vssd/reset).
// 4. The plan goes through the services (steps.ts): the ports hold traffic, the subsystem applies
//    it, the bridge applies it, and the ports apply it and let traffic go on.
// 5. The reset is stored as complete, and the caller gets its answer.
//
// Each service applies a reset only once. So after any failure the reset simply starts again at
// step 3, and a process that starts queues every trigger that is still pending.
import { Inject, Injectable, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import type {
  Done,
  ProvisionRequest,
  RelocateRequest,
  RemoveRequest,
  SaveLinesResponse,
  TriggerRequest,
  UnitRequest,
} from '@vssd/api/internal';
import { Peers, type ResetRpc } from '@vssd/grpc';
import {
  Committer,
  driveIdOf,
  linesToMessage,
  StoreOpener,
  triggerFromMessage,
  UnitRegistry,
} from '@vssd/records';
import { INITIAL_LINES } from '@vssd/reset';
import { DriveResets } from './drive-resets';
import { QueueOpener, type ResetJob, type ResetQueue } from './queue';
import { Steps } from './steps';

@Injectable()
export class ResetService implements ResetRpc, OnModuleInit, OnApplicationShutdown {
  private readonly drives: UnitRegistry<DriveResets>;
  private readonly steps: Steps;
  private queue?: ResetQueue;

  constructor(
    @Inject(StoreOpener) stores: StoreOpener,
    @Inject(Peers) peers: Peers,
    @Inject(QueueOpener) private readonly queues: QueueOpener,
  ) {
    this.steps = new Steps(peers);
    this.drives = new UnitRegistry<DriveResets>(stores, 'reset', new Committer(), {
      revive: (row) => {
        const drive = new DriveResets(row);
        if (row.status === 'stored') this.enqueue(drive);
        return drive;
      },
      retire: (drive, why) => drive.abandon(why),
    });
  }

  async onModuleInit(): Promise<void> {
    await this.drives.load();
    this.queue = await this.queues.open((job) => this.work(job));
    // A crash may have come between storing a trigger and queueing it.
    for (const drive of this.drives.values()) this.enqueue(drive);
  }

  async onApplicationShutdown(): Promise<void> {
    await this.queue?.close();
  }

  provision({ units }: ProvisionRequest): Promise<Done> {
    return this.drives.provision({ units: units.filter(({ index }) => index === 0) }, () => ({
      epoch: 0,
    }));
  }

  remove(request: RemoveRequest): Promise<Done> {
    return this.drives.remove(request);
  }

  async relocate({ units, shard }: RelocateRequest): Promise<Done> {
    const drives = units.flatMap((id) => this.drives.lookUp(id) ?? []);
    for (const drive of drives) {
      drive.row.definition.shard = shard;
      this.drives.touch(drive);
    }
    await this.drives.stored(drives);
    return {};
  }

  async trigger({ unit, trigger: message, requestId }: TriggerRequest): Promise<Done> {
    const drive = this.drives.get(driveIdOf(unit));
    const trigger = triggerFromMessage(message);
    const earlierNumber = drive.resetNumberOf(requestId, trigger);
    const resetNumber = earlierNumber ?? drive.append(requestId, trigger);
    if (earlierNumber === undefined) this.drives.touch(drive);
    const queued = this.drives.stored([drive]).then(() => {
      if (earlierNumber === undefined) this.queue?.add({ drive: drive.row.id, epoch: resetNumber });
    });
    await Promise.all([queued, drive.completion(resetNumber)]);
    return {};
  }

  async save({ unit }: UnitRequest): Promise<SaveLinesResponse> {
    const drive = this.drives.get(unit);
    const { epoch: resetNumber, lines = INITIAL_LINES } = drive.row.state;
    const response = {
      seed: drive.row.definition.seed,
      lines: linesToMessage(lines),
      resetNumber,
    };
    await this.drives.stored([drive]);
    return response;
  }

  private enqueue({ row, lastResetNumber }: DriveResets): void {
    if (row.state.epoch < lastResetNumber)
      this.queue?.add({ drive: row.id, epoch: lastResetNumber });
  }

  /** The queue promises no order, so a job first completes the resets before its own. */
  private async work(job: ResetJob): Promise<void> {
    for (;;) {
      const drive = this.drives.lookUp(job.drive);
      if (!drive || drive.row.state.epoch >= Math.min(job.epoch, drive.lastResetNumber)) return;
      await (drive.running ??= this.runNext(drive).finally(() => (drive.running = undefined)));
    }
  }

  private async runNext(drive: DriveResets): Promise<void> {
    const next = drive.next();
    if (!next) return;
    const { shard } = drive.row.definition;
    await this.steps.run(drive, next);
    // A shard that the drive has left ignores its steps, so they are taken again on the new one.
    if (drive.row.definition.shard !== shard) return;
    drive.complete(next);
    this.drives.touch(drive);
    await this.drives.stored([drive]);
  }
}
