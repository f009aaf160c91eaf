import { SANITIZES } from './admin/sanitize';
import { SELF_TESTS } from './admin/self-test';
import type { BackgroundWork, Device } from './device';
import { EVENT_MESSAGES } from './events/schedule';
import { SHUTDOWNS } from './shutdown';

const BACKGROUND: readonly BackgroundWork[] = [SANITIZES, SELF_TESTS, SHUTDOWNS, EVENT_MESSAGES];

/** Infinity for an idle drive. */
export function nextDue(device: Device): number {
  if (!device.knownIdle) {
    const due = BACKGROUND.reduce((first, work) => Math.min(first, work.dueAt(device)), Infinity);
    if (due < Infinity) return firstJob(device, due);
    device.knownIdle = true;
  }
  return firstJob(device, Infinity);
}

function firstJob(device: Device, latest: number): number {
  let first = latest;
  if (device.jobs) for (const job of device.jobs) first = Math.min(first, job.dueAt);
  return first;
}

/** Background work goes first, as a command may be waiting for it. */
export function finishDue(device: Device): void {
  for (const work of BACKGROUND) if (work.dueAt(device) <= device.now) work.finish(device);
  for (const job of device.jobs ?? []) {
    if (job.dueAt <= device.now && device.jobs?.delete(job)) job.finish();
  }
}
