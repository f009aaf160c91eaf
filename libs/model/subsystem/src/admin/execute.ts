import { AdminRequest, NvmeStatus, ShutdownStatus } from '@vssd/nvme-mi';
import { EMPTY, resized } from '@vssd/wire';
import type { Device } from '../device';
import { shutdownStatus } from '../health/readings';
import { isLater, mapOutcome, type Outcome } from '../outcome';
import { type AdminCall, type AdminCommand, type Completion, failure, type Path } from './command';
import { logFailure } from './logs/errors';

function mediaStatus({ device, controllerId, request }: AdminCall): number {
  if (device.state.power !== 'on') return NvmeStatus.mediaNotReady;
  const shutdown = shutdownStatus(device.controller(controllerId));
  if (shutdown === ShutdownStatus.running || AdminRequest.fields.ignoreShutdown.read(request)) {
    return NvmeStatus.success;
  }
  return shutdown === ShutdownStatus.complete ? NvmeStatus.mediaNotReady : NvmeStatus.powerLoss;
}

/** The failure, if the drive's state bars the command. */
function barred(command: AdminCommand, call: AdminCall): Completion | undefined {
  const { sanitize, sanitizeFailed } = call.device.state;
  if (!command.despiteSanitize?.(call)) {
    if (sanitize?.running) return { status: NvmeStatus.sanitizeInProgress };
    if (sanitizeFailed) return failure('sanitizeFailed');
  }
  const status = command.needsMedia ? mediaStatus(call) : NvmeStatus.success;
  return status === NvmeStatus.success ? undefined : { status };
}

function runUnlessBarred(command: AdminCommand, call: AdminCall): Outcome<Completion> {
  const outcome = barred(command, call) ?? command.run(call);
  if (!isLater(outcome)) return outcome;
  // A sanitize may start, or the power fail, while the command is at work.
  return { ...outcome, finish: () => barred(command, call) ?? outcome.finish() };
}

/** Runs a well-formed command from either path. */
export function execute(
  command: AdminCommand,
  given: { device: Device; path: Path; request: Buffer; data: Buffer },
): Outcome<Completion> {
  const { controllerId, nsid } = AdminRequest.decode(given.request);
  const call = { ...given, controllerId, nsid };
  return mapOutcome(runUnlessBarred(command, call), (completion) => logFailure(call, completion));
}

/** A part of a command's data. A command that failed has none. */
export function resultData({ status, data }: Completion, offset: number, length: number): Buffer {
  return status || !data ? EMPTY : resized(data.subarray(offset, offset + length), length);
}
