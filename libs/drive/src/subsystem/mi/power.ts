import { MiOpcode, ResetRequest, ResetType, ShutdownRequest, ShutdownType } from '@vssd/nvme-mi';
import { nameOfCode } from '@vssd/wire';
import { invalid, SILENCE, SUCCESS } from '../outcome';
import { startShutdown } from '../shutdown';
import type { MiCommand } from './command';

export const RESET: MiCommand = {
  opcode: MiOpcode.reset,
  name: 'Reset',
  optional: true,
  inBand: 'send',
  available: (spec) => spec.optionalCommands.reset,
  run({ device, request }) {
    const { type } = ResetRequest.fields;
    if (type.read(request) !== ResetType.subsystem) return invalid(type);
    const { state } = device;
    if (!state.resetPending) device.set(state, 'resetCommands', (state.resetCommands ?? 0) + 1);
    device.set(state, 'resetPending', true);
    device.emit({ kind: 'reset' });
    return SILENCE;
  },
};

export const SHUTDOWN: MiCommand = {
  opcode: MiOpcode.shutdown,
  name: 'Shutdown',
  optional: true,
  inBand: 'send',
  available: (spec) => spec.optionalCommands.shutdown,
  run({ device, request }) {
    const { type } = ShutdownRequest.fields;
    const name = nameOfCode(ShutdownType, type.read(request));
    if (!name) return invalid(type);
    const kind = { abrupt: name === 'abrupt', subsystem: true };
    const remaining = device.spec.controllers.map(({ id }) => startShutdown(device, id, kind));
    return { durationMs: Math.max(...remaining), abort: 'refused', finish: () => SUCCESS };
  },
};
