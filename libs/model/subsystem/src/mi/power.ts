import { MiCommands } from '@vssd/catalog';
import { ResetRequest, ResetType, ShutdownRequest, ShutdownType } from '@vssd/nvme-mi';
import { nameOfCode } from '@vssd/wire';
import { invalid, SUCCESS } from '../outcome';
import { requestReset } from '../reset';
import { startShutdown } from '../shutdown';
import type { MiCommand } from './command';

export const RESET: MiCommand = {
  ...MiCommands.reset,
  available: (spec) => spec.optionalCommands.reset,
  run({ device, request }) {
    const { type } = ResetRequest.fields;
    return type.read(request) === ResetType.subsystem ? requestReset(device) : invalid(type);
  },
};

export const SHUTDOWN: MiCommand = {
  ...MiCommands.shutdown,
  available: (spec) => spec.optionalCommands.shutdown,
  run({ device, request }) {
    const { type } = ShutdownRequest.fields;
    if (!nameOfCode(ShutdownType, type.read(request))) return invalid(type);
    const remaining = device.spec.controllers.map(({ id }) =>
      startShutdown(device, id, { subsystem: true }),
    );
    return { durationMs: Math.max(...remaining), abort: 'refused', finish: () => SUCCESS };
  },
};
