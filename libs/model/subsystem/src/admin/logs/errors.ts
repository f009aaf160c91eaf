import { LogPages } from '@vssd/catalog';
import { DO_NOT_RETRY, ErrorLogEntry, LogPage } from '@vssd/nvme-mi';
import { EMPTY } from '@vssd/wire';
import { capturedLog, counter } from '../captured';
import type { AdminCall, Completion } from '../command';
import type { Page } from './page';

export const ERROR_ENTRIES = 16;
const LOG_BYTES = ERROR_ENTRIES * ErrorLogEntry.size;
const NOT_APPLICABLE = 0xffff;
const ADMIN_QUEUE = 0;

/** Logs an error, unless it says only "not now": a poller would flood the log with those. */
export function logFailure(
  { device, controllerId, nsid, path }: Omit<AdminCall, 'request' | 'data'>,
  completion: Completion,
): Completion {
  const { status = 0 } = completion;
  if (status & DO_NOT_RETRY) {
    const controller = device.controller(controllerId);
    const { errors = [], errorCount = 0 } = controller;
    const entry = { status, nsid, inBand: path === 'in-band' };
    device.set(controller, 'errors', [entry, ...errors].slice(0, ERROR_ENTRIES));
    device.set(controller, 'errorCount', errorCount + 1);
  }
  return completion;
}

export const ERROR_LOG: Page = {
  ...LogPages.errors,
  bytes: LOG_BYTES,
  read({ device, controllerId }) {
    const { errors = [], errorCount = 0 } = device.controller(controllerId);
    const entries = errors.map(({ status, nsid, inBand }, age) =>
      ErrorLogEntry.encode({
        count: counter(device, 'errorLogEntries', errorCount - age),
        queueId: inBand ? ADMIN_QUEUE : NOT_APPLICABLE,
        commandId: NOT_APPLICABLE,
        status,
        location: NOT_APPLICABLE,
        nsid,
      }),
    );
    const earlier = capturedLog(device, LogPage.errors, LOG_BYTES) ?? EMPTY;
    return Buffer.concat([...entries, earlier], LOG_BYTES);
  },
};
