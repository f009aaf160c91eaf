import {
  ControllerHealthData,
  encodeTemperature,
  SubsystemHealthData,
  SubsystemStatus,
  toCelsius,
  toKelvin,
} from '@vssd/nvme-mi';
import { BasicStatus } from '@vssd/smbus';
import { isLegacy, RATED_WATTS } from '@vssd/spec';
import { allocate } from '@vssd/wire';
import type { Device } from '../device';
import type { HealthSet } from '../state';
import {
  compositeReadings,
  criticalWarning,
  isLinkActive,
  liveStatus,
  overThresholdKelvin,
} from './readings';

/** The part of NSHDS that all health sets share, which fills its first dword. */
function sharedHealth(device: Device): number {
  const { state, spec } = device;
  const status =
    (state.sanitizeFailed && !isLegacy(spec) ? SubsystemStatus.sanitizeFailed : 0) |
    (state.failed ? 0 : SubsystemStatus.functional) |
    (state.resetRequired ? 0 : SubsystemStatus.resetNotRequired) |
    (isLinkActive(device, 0) ? SubsystemStatus.port0LinkActive : 0) |
    (isLinkActive(device, 1) ? SubsystemStatus.port1LinkActive : 0);
  return SubsystemHealthData.encode({ status, ...compositeReadings(device) }).readInt32LE();
}

/** NSHDS */
export function subsystemHealth(device: Device, set: HealthSet): Buffer {
  const { fields, size } = SubsystemHealthData;
  const data = allocate(size, size);
  data.writeInt32LE((device.knownHealth ??= sharedHealth(device)));
  if (set.eventFailed)
    fields.status.write(data, fields.status.read(data) | SubsystemStatus.eventFailed);
  if (set.composite) fields.compositeFlags.write(data, set.composite);
  return data;
}

/** CHDS */
export function controllerHealth(device: Device, set: HealthSet, controllerId: number): Buffer {
  const controller = device.controller(controllerId);
  return ControllerHealthData.encode({
    controllerId,
    status: liveStatus(device, controller) | (set.latched?.[controllerId] ?? 0),
    temperatureKelvin: toKelvin(controller.temperatureCelsius),
    lifeUsedPercent: controller.lifeUsedPercent,
    sparePercent: controller.sparePercent,
    criticalWarning: criticalWarning(device.spec, controller),
    changedFlags: isLegacy(device.spec) ? 0 : set.changed?.[controllerId],
  });
}

/** The status block of the Basic Management Command, without the arbitration bit. */
export function basicStatus(device: Device): Buffer {
  const { state, spec } = device;
  const warningKelvin = overThresholdKelvin(spec, device.controller(0));
  return BasicStatus.encode({
    notReady: device.now < (state.readyAt ?? 0),
    functional: !state.failed,
    resetNotRequired: !state.resetRequired,
    port0LinkActive: isLinkActive(device, 0),
    port1LinkActive: isLinkActive(device, 1),
    ones: 0b11,
    ...compositeReadings(device),
    warningTemperature: encodeTemperature(toCelsius(warningKelvin)),
    powerWatts: state.power === 'on' ? RATED_WATTS.max : 0,
  });
}
