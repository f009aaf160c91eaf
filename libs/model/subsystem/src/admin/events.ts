import { SelfTestCode } from '@vssd/nvme-mi';
import type { DeviceConditions } from '../contract';
import type { Device } from '../device';
import { resetNumbers } from './features/numbers';
import { setControllerTelemetry } from './logs/telemetry';
import { endSelfTest } from './self-test';

// What happens to the state of the Admin commands from outside them.

const LOST_AT_RESET = ['timestampSet', 'metadata', 'errors', 'changedNamespaces'] as const;

/** A Controller Level Reset. A sanitize and an extended self-test go on. */
export function resetAdminState(device: Device, controllerId: number): void {
  const { state } = device;
  const controller = device.controller(controllerId);
  for (const key of LOST_AT_RESET) device.set(controller, key, undefined);
  device.set(controller, 'timestampZero', device.poweredMs());
  resetNumbers(device, controllerId);
  if (controller.selfTest?.code === SelfTestCode.short) {
    endSelfTest(device, controllerId, 'abortedByReset');
  }
  if (state.download?.controllerId === controllerId) device.set(state, 'download', undefined);
}

export function setAdminConditions(
  device: Device,
  controllerIds: readonly number[],
  { sanitizeFails, selfTestFails, telemetryAvailable }: DeviceConditions,
): void {
  if (sanitizeFails !== undefined) {
    device.set(device.state, 'sanitizeFails', sanitizeFails || undefined);
  }
  for (const id of controllerIds) {
    if (selfTestFails !== undefined) {
      device.set(device.controller(id), 'selfTestFails', selfTestFails || undefined);
    }
    if (telemetryAvailable !== undefined) setControllerTelemetry(device, id, telemetryAvailable);
  }
}
