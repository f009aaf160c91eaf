import { AdminRequest, NvmeStatus, ShutdownStatus } from '@vssd/nvme-mi';
import { EMPTY, resized } from '@vssd/wire';
import type { Device } from '../device';
import { shutdownStatus } from '../health/readings';
import type { Outcome } from '../outcome';
import type { AdminCall, AdminCommand, Completion, Path } from './command';

function mediaStatus({ device, controllerId, request }: AdminCall): number {
  if (device.state.power !== 'on') return NvmeStatus.mediaNotReady;
  const shutdown = shutdownStatus(device.controller(controllerId));
  if (shutdown === ShutdownStatus.running || AdminRequest.fields.ignoreShutdown.read(request)) {
    return NvmeStatus.success;
  }
  return shutdown === ShutdownStatus.complete ? NvmeStatus.mediaNotReady : NvmeStatus.powerLoss;
}

/** Runs a well-formed command from either path, unless the controller's state bars it. */
export function execute(
  command: AdminCommand,
  given: { device: Device; path: Path; request: Buffer; data: Buffer },
): Outcome<Completion> {
  const { controllerId, nsid } = AdminRequest.decode(given.request);
  const call = { ...given, controllerId, nsid };
  const status = command.needsMedia ? mediaStatus(call) : NvmeStatus.success;
  return status === NvmeStatus.success ? command.run(call) : { status };
}

/** A part of a command's data. A command that failed has none. */
export function resultData({ status, data }: Completion, offset: number, length: number): Buffer {
  return status || !data ? EMPTY : resized(data.subarray(offset, offset + length), length);
}
