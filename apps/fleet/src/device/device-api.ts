import type * as api from '@vssd/api';
import { checkRange, required } from '../checks';
import { selected } from '../drives/selection';
import { checkRequestId } from '../request-log';
import type { Scope } from '../scope';
import { forEachDrive } from './batch';
import { checkConditions, setConditions } from './conditions';
import { inspectDrive } from './inspect';
import { resetDrive } from './resets';

const MAX_ADVANCE_MS = 365 * 24 * 3600 * 1000;
/** A state can be large, so no more than these wait for a client that reads slowly. */
const STATES_AT_ONCE = 50;

export class DeviceApi implements api.Rpc<api.DeviceServiceService> {
  constructor(private readonly scope: Scope) {}

  async inspectDrive({ drive }: api.InspectDriveRequest): Promise<api.InspectDriveResponse> {
    return { state: await inspectDrive(this.scope, this.scope.directory.get(drive)) };
  }

  async *batchInspectDrives(
    request: api.BatchInspectDrivesRequest,
    signal?: AbortSignal,
  ): AsyncIterable<api.BatchInspectDrivesResponse> {
    const { scope } = this;
    const names = selected(scope.directory, request);
    for (let start = 0; start < names.length && !signal?.aborted; start += STATES_AT_ONCE) {
      const states = new Map<string, api.DriveState>();
      const steps = forEachDrive(names.slice(start, start + STATES_AT_ONCE), signal, async (name) =>
        states.set(name, await inspectDrive(scope, scope.directory.get(name))),
      );
      for await (const { drive, failure } of steps)
        yield { drive, failure, state: failure ? undefined : states.get(drive) };
    }
  }

  async setConditions(request: api.SetConditionsRequest): Promise<api.SetConditionsResponse> {
    await this.scope.requests.once('SetConditions', request, () =>
      setConditions(this.scope, request),
    );
    return {};
  }

  async *batchSetConditions(
    request: api.BatchSetConditionsRequest,
    signal?: AbortSignal,
  ): AsyncIterable<api.BatchSetConditionsResponse> {
    checkConditions(required('conditions', request.conditions));
    yield* forEachDrive(selected(this.scope.directory, request), signal, (drive) =>
      setConditions(this.scope, { ...request, drive, requestId: '' }),
    );
  }

  async resetDrive(request: api.ResetDriveRequest): Promise<api.ResetDriveResponse> {
    const { scope } = this;
    const { drive, reset, requestId } = request;
    await scope.requests.once('ResetDrive', request, () =>
      resetDrive(scope, scope.directory.getVirtual(drive), required('reset', reset), requestId),
    );
    return {};
  }

  async *batchResetDrives(
    request: api.BatchResetDrivesRequest,
    signal?: AbortSignal,
  ): AsyncIterable<api.BatchResetDrivesResponse> {
    const { scope } = this;
    const { requestId } = request;
    const reset = required('reset', request.reset);
    checkRequestId(requestId);
    yield* forEachDrive(selected(scope.directory, request), signal, (drive) =>
      resetDrive(scope, scope.directory.getVirtual(drive), reset, requestId),
    );
  }

  advanceClock(request: api.AdvanceClockRequest): Promise<api.AdvanceClockResponse> {
    const { scope } = this;
    return scope.requests.once('AdvanceClock', request, async () => {
      checkRange('duration_ms', request.durationMs, 0, MAX_ADVANCE_MS);
      const drive = scope.directory.getVirtual(request.drive);
      return { clockMs: await scope.clocks.advance(drive, request.durationMs) };
    });
  }
}
