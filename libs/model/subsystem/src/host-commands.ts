import { AdminRequest } from '@vssd/nvme-mi';
import { runInBand } from './admin/in-band';
import { type HostCommand, type HostCompletion, HostError } from './contract';
import type { Device } from './device';
import { checkReachable } from './host';
import { isLater, SILENCE } from './outcome';

function checkReady(device: Device, controllerId: number): void {
  checkReachable(device, controllerId);
  if (!device.controller(controllerId).enabled) {
    throw new HostError(`controller ${controllerId} is not ready: it is disabled`);
  }
}

/** Runs a host's Admin command. Throws a HostError, or ends in a 'complete' effect. */
export function submit(
  device: Device,
  ticket: number,
  controllerId: number,
  command: HostCommand,
): void {
  checkReady(device, controllerId);
  const { data, readLength, ...fields } = command;
  const request = AdminRequest.encode({ ...fields, controllerId });
  const outcome = runInBand(device, request, data, readLength);
  const complete = (completion?: HostCompletion): void => {
    device.emit({ kind: 'complete', ticket, completion });
  };
  const host = { ticket, controllerId };
  if (outcome === SILENCE) {
    // It waits for the reset that it asked for.
    device.start({ dueAt: Infinity, abort: 'refused', host, finish: complete });
  } else if (isLater(outcome)) {
    const finish = (): void => complete(outcome.finish());
    device.start({ dueAt: device.now + outcome.durationMs, abort: outcome.abort, host, finish });
  } else {
    complete(outcome);
  }
}
