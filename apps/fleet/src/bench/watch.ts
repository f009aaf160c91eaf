import { notFound, type WatchDriveResponse } from '@vssd/api';
import { portServicesOf } from '@vssd/grpc';
import { Latch } from '@vssd/records';
import { inspectDrive } from '../device/inspect';
import type { Drive } from '../drives/drive';
import { DriveRules } from '../faults/drive-rules';
import { messageOfRule } from '../faults/rule-messages';
import type { Scope } from '../scope';
import { listViolations } from '../trace/list-violations';

async function look(scope: Scope, drive: Drive): Promise<WatchDriveResponse> {
  const state = await inspectDrive(scope, drive);
  const [rules, violations] = await Promise.all([
    new DriveRules(scope.peers, drive).list(),
    drive.physical ? [] : listViolations(scope, drive),
  ]);
  return { state, rules: rules.map((rule) => messageOfRule(drive, rule)), violations };
}

/** Sends the drive's state now, and again after each change that one of its services reports. */
export async function* watchDrive(
  scope: Scope,
  drive: Drive,
  signal?: AbortSignal,
): AsyncIterable<WatchDriveResponse> {
  const { peers } = scope;
  const { shard } = drive;
  const done = new AbortController();
  const latch = new Latch();
  const stop = (reason?: unknown): void => {
    done.abort(reason);
    latch.raise();
  };
  const cancel = (): void => stop(signal?.reason);
  signal?.addEventListener('abort', cancel);
  if (signal?.aborted) cancel();

  // Each stream also sends a message when it opens, so a change before that is not missed.
  for (const { id: unit, spec } of drive.units) {
    for (const service of [
      ...portServicesOf(peers, spec, shard),
      peers.bridge(shard),
      peers.subsystem(shard),
    ]) {
      const follow = async (): Promise<void> => {
        const changes = service.watch({ unit }, done.signal)[Symbol.asyncIterator]();
        while (!(await changes.next()).done) latch.raise();
      };
      follow().catch(stop);
    }
  }

  try {
    for (let last = ''; ;) {
      await latch.take();
      done.signal.throwIfAborted();
      const response = await look(scope, drive);
      const text = JSON.stringify(response);
      if (text !== last) yield response;
      last = text;
    }
  } catch (error) {
    // A deleted drive leaves its services one by one, so a read in between can fail with any error.
    throw drive.row.state.phase === 'deleting' ? notFound('the drive was deleted') : error;
  } finally {
    signal?.removeEventListener('abort', cancel);
    stop();
  }
}
