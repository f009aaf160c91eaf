import type { Handler } from '@vssd/faults';
import { MessageKind, MiHeader } from '@vssd/nvme-mi';
import { runAdminOutOfBand } from '../../admin/out-of-band';
import { isLockedOut } from '../../admin/prohibitions';
import { bufferBytes, type Delivered } from '../../buffer';
import { runMiOutOfBand } from '../../mi/dispatch';
import { invalid, type Outcome, refusal } from '../../outcome';
import { runPcieCommand } from '../../pcie/commands';

const { fields } = MiHeader;

/** The one place where the handler of an out-of-band command runs. */
function runCommand(call: Delivered): Outcome {
  const { device, endpoint, request } = call;
  const kind = fields.kind.read(request);
  if (fields.autoPause.read(request) && !device.port(endpoint).autoPause)
    return invalid(fields.autoPause);
  if (call.useBuffer && bufferBytes(device, endpoint) === 0) return invalid(fields.useBuffer);
  if (isLockedOut(device, kind, request)) return refusal('accessDenied');
  switch (kind) {
    case MessageKind.mi:
      return runMiOutOfBand(call);
    case MessageKind.admin:
      return runAdminOutOfBand(call);
    case MessageKind.pcie:
      return runPcieCommand(call);
    default:
      return invalid(fields.kind);
  }
}

export const COMMAND_HANDLER: Handler<Delivered, Outcome> = {
  run: runCommand,
  refuse: (_, answer) => answer,
};
