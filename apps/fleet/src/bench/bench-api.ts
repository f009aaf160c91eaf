import type * as api from '@vssd/api';
import { applyTrigger } from '../device/resets';
import type { Scope } from '../scope';
import { decodeSnapshot, encodeSnapshot } from './snapshot-file';
import { forkOf, restoreDrive, saveDrive } from './snapshots';
import { watchDrive } from './watch';

export class BenchApi implements api.Rpc<api.BenchServiceService> {
  constructor(
    private readonly scope: Scope,
    private readonly fleet: api.Rpc<api.FleetServiceService>,
  ) {}

  async saveSnapshot({ drive }: api.SaveSnapshotRequest): Promise<api.SaveSnapshotResponse> {
    return {
      snapshot: encodeSnapshot(
        await saveDrive(this.scope, this.scope.directory.getVirtual(drive)),
        this.scope.seal,
      ),
    };
  }

  restoreSnapshot(request: api.RestoreSnapshotRequest): Promise<api.RestoreSnapshotResponse> {
    const { scope } = this;
    return scope.requests.once('RestoreSnapshot', request, async () => {
      await restoreDrive(
        scope,
        scope.directory.getVirtual(request.drive),
        decodeSnapshot(request.snapshot, scope.seal),
        request.requestId,
      );
      return {};
    });
  }

  forkSnapshot(request: api.ForkSnapshotRequest): Promise<api.ForkSnapshotResponse> {
    const { scope, fleet } = this;
    const { name, labels, ttlMs, requestId } = request;
    return scope.requests.once('ForkSnapshot', request, async () => {
      const snapshot = decodeSnapshot(request.snapshot, scope.seal);
      const created = await fleet.createDrive({
        drive: { ...forkOf(snapshot, name, labels), ttlMs },
        requestId,
      });
      const drive = scope.directory.get(name, 'name');
      try {
        await restoreDrive(
          scope,
          drive,
          { ...snapshot, hardware: drive.hardware, seed: drive.seed },
          requestId,
        );
      } catch (error) {
        await scope.inventory.delete([drive]);
        throw error;
      }
      return created;
    });
  }

  swapDrive(request: api.SwapDriveRequest): Promise<api.SwapDriveResponse> {
    const { scope } = this;
    return scope.requests.once('SwapDrive', request, async () => {
      await applyTrigger(
        scope,
        scope.directory.getVirtual(request.drive).row.id,
        { kind: 'swap' },
        request.requestId,
      );
      return {};
    });
  }

  async *watchDrive(
    { drive }: api.WatchDriveRequest,
    signal?: AbortSignal,
  ): AsyncIterable<api.WatchDriveResponse> {
    yield* watchDrive(this.scope, this.scope.directory.get(drive), signal);
  }
}
