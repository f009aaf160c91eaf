import { PassThrough } from 'node:stream';
import type * as api from '@vssd/api';
import { failureOf } from '@vssd/api';
import { checkLength, checkRange, required } from '../checks';
import { Locks } from '../locks';
import { checkRequestId } from '../request-log';
import type { Scope } from '../scope';
import { advanceClock } from './clocks';
import { setConditions } from './conditions';
import { inspectDrive } from './inspect';
import { resetDrive } from './resets';

export const MAX_BATCH_RESETS = 100_000;
/** How many drives of one batch are being reset at a time. */
const BATCH_WINDOW = 500;
const MAX_ADVANCE_MS = 365 * 24 * 3600 * 1000;

export class DeviceApi implements api.Rpc<api.DeviceServiceService> {
  private readonly clocks = new Locks();

  constructor(private readonly scope: Scope) {}

  async inspectDrive({ drive }: api.InspectDriveRequest): Promise<api.InspectDriveResponse> {
    return { state: await inspectDrive(this.scope, this.scope.directory.get(drive)) };
  }

  async setConditions(request: api.SetConditionsRequest): Promise<api.SetConditionsResponse> {
    await this.scope.requests.once('SetConditions', request, () =>
      setConditions(this.scope, request),
    );
    return {};
  }

  async resetDrive(request: api.ResetDriveRequest): Promise<api.ResetDriveResponse> {
    const { scope } = this;
    const { drive, reset, requestId } = request;
    await scope.requests.once('ResetDrive', request, () =>
      resetDrive(scope, scope.directory.getVirtual(drive), required('reset', reset), requestId),
    );
    return {};
  }

  /** Once the call is cancelled, no further drive's reset starts. */
  async *batchResetDrives(
    request: api.BatchResetDrivesRequest,
    signal?: AbortSignal,
  ): AsyncIterable<api.BatchResetDrivesResponse> {
    const { scope } = this;
    const { drives, requestId } = request;
    const reset = required('reset', request.reset);
    const total = drives.length;
    checkLength('drives', drives, 0, MAX_BATCH_RESETS);
    checkRequestId(requestId);

    const progress = new PassThrough({ objectMode: true });
    const remaining = drives.values();
    let finished = 0;
    const work = async (): Promise<void> => {
      for (const drive of remaining) {
        if (signal?.aborted) return;
        let failure: api.Failure | undefined;
        try {
          await resetDrive(scope, scope.directory.getVirtual(drive), reset, requestId);
        } catch (error) {
          failure = failureOf(error);
        }
        if (!progress.destroyed) progress.write({ drive, failure, finished: ++finished, total });
      }
    };
    void Promise.all(Array.from({ length: Math.min(total, BATCH_WINDOW) }, work)).then(() =>
      progress.end(),
    );
    yield* progress;
  }

  advanceClock(request: api.AdvanceClockRequest): Promise<api.AdvanceClockResponse> {
    const { scope } = this;
    return scope.requests.once('AdvanceClock', request, async () => {
      checkRange('duration_ms', request.durationMs, 0, MAX_ADVANCE_MS);
      const drive = scope.directory.getVirtual(request.drive);
      return {
        clockMs: await this.clocks.with(drive.row.backplane, () =>
          advanceClock(scope, drive, request.durationMs),
        ),
      };
    });
  }
}
