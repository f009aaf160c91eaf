import {
  ControllerRegisters,
  NVME_VERSION,
  ShutdownNotice,
  SUBSYSTEM_RESET_KEY,
} from '@vssd/nvme-mi';
import type { ControllerSpec } from '@vssd/spec';
import type { Device } from '../device';
import { shutdownStatus } from '../health/readings';
import { setConditions } from '../host';
import { refusal, SUCCESS } from '../outcome';
import { requestReset } from '../reset';
import { startShutdown } from '../shutdown';
import type { ShutdownState } from '../state';
import type { Space } from './space';

const { fields } = ControllerRegisters;
const BAR_BYTES = 0x4000;
const FIRST_DOORBELL = 0x1000;
const REGISTER_BYTES = 4;
const SUBSYSTEM_SCOPE = 0b11;

function shutdownNotice(shutdown: ShutdownState | undefined): number {
  if (shutdown?.abrupt === undefined) return ShutdownNotice.none;
  return shutdown.abrupt ? ShutdownNotice.abrupt : ShutdownNotice.normal;
}

function image(device: Device, { id }: ControllerSpec): Buffer {
  const { optionalCommands, enclosure } = device.spec;
  const controller = device.controller(id);
  const { enabled, fatal, shutdown } = controller;
  return ControllerRegisters.encode({
    queueEntriesLessOne: 1023,
    contiguousQueues: true,
    readyTimeout: 1,
    subsystemResetSupported: optionalCommands.reset,
    nvmCommandSet: !enclosure,
    noIoCommandSet: enclosure !== undefined,
    powerScope: SUBSYSTEM_SCOPE,
    subsystemShutdownSupported: optionalCommands.shutdown,
    version: NVME_VERSION,
    enabled,
    shutdownNotice: shutdownNotice(shutdown),
    submissionEntrySize: enabled ? 6 : 0,
    completionEntrySize: enabled ? 4 : 0,
    ready: enabled,
    fatal,
    shutdownStatus: shutdownStatus(controller),
    subsystemResetOccurred: device.state.lastReset !== undefined,
    subsystemShutdown: shutdown?.subsystem,
  });
}

/** BAR 0. Only CC and NSSR take writes, each as a whole. */
export const REGISTER_SPACE: Space = {
  size: BAR_BYTES,
  readableBytes: FIRST_DOORBELL,
  image,
  write(device, { id }, offset, data) {
    const register = data.length === REGISTER_BYTES ? offset : undefined;
    const written = ControllerRegisters.decode(Buffer.concat([Buffer.alloc(offset), data]));
    if (register === fields.subsystemReset.byte && device.spec.optionalCommands.reset) {
      return written.subsystemReset === SUBSYSTEM_RESET_KEY ? requestReset(device) : SUCCESS;
    }
    if (register !== fields.enabled.byte) return refusal('accessDenied');
    setConditions(device, { enabled: written.enabled }, id);
    const abrupt = written.shutdownNotice === ShutdownNotice.abrupt;
    if (abrupt || written.shutdownNotice === ShutdownNotice.normal)
      startShutdown(device, id, { abrupt });
    return SUCCESS;
  },
};
