import {
  ControllerStatus,
  CriticalWarning,
  encodeTemperature,
  ShutdownStatus,
  TemperatureCode,
  toKelvin,
} from '@vssd/nvme-mi';
import { isLegacy, type UnitSpec } from '@vssd/spec';
import type { Device } from '../device';
import type { ControllerState } from '../state';

// The one real value of each reading, which every health set sees.

const SHUTDOWN_SHIFT = 2;

export function shutdownStatus({ shutdown }: ControllerState): number {
  if (!shutdown) return ShutdownStatus.running;
  return shutdown.dueAt === undefined ? ShutdownStatus.complete : ShutdownStatus.inProgress;
}

export function overThresholdKelvin(spec: UnitSpec, controller: ControllerState): number {
  return controller.overKelvin ?? toKelvin(spec.health.warningCelsius);
}

const isHot = (spec: UnitSpec, controller: ControllerState): boolean =>
  toKelvin(controller.temperatureCelsius) >= overThresholdKelvin(spec, controller);

const isCold = (controller: ControllerState): boolean =>
  toKelvin(controller.temperatureCelsius) <= (controller.underKelvin ?? 0);

export function criticalWarning(spec: UnitSpec, controller: ControllerState): number {
  return (
    (controller.warnings ?? 0) |
    (controller.sparePercent < spec.health.spareThresholdPercent ? CriticalWarning.spare : 0) |
    (isHot(spec, controller) || isCold(controller) ? CriticalWarning.temperature : 0)
  );
}

/** The bits of the controller status word that are not latched. */
export function liveStatus({ spec, state }: Device, controller: ControllerState): number {
  const legacy = isLegacy(spec);
  const wasReset = legacy ? state.lastReset !== undefined : state.lastReset === 'plain';
  return (
    (controller.enabled ? ControllerStatus.ready : 0) |
    (controller.fatal ? ControllerStatus.fatal : 0) |
    (shutdownStatus(controller) << SHUTDOWN_SHIFT) |
    (wasReset ? ControllerStatus.subsystemReset : 0) |
    (controller.enabled && !legacy ? ControllerStatus.enableChanged : 0)
  );
}

/** What the subsystem reports for all of its controllers together. */
export function compositeReadings({ spec, state }: Device) {
  let warnings = 0;
  let lifeUsedPercent = 0;
  let hottest = -Infinity;
  let coldest = Infinity;
  let anyHot = false;
  let anyCold = false;
  for (const controller of state.controllers) {
    warnings |= criticalWarning(spec, controller);
    lifeUsedPercent = Math.max(lifeUsedPercent, controller.lifeUsedPercent);
    hottest = Math.max(hottest, controller.temperatureCelsius);
    coldest = Math.min(coldest, controller.temperatureCelsius);
    anyHot ||= isHot(spec, controller);
    anyCold ||= isCold(controller);
  }
  let temperature = encodeTemperature(anyCold && !anyHot ? coldest : hottest);
  if (state.sensor) {
    temperature = state.sensor === 'stale' ? TemperatureCode.stale : TemperatureCode.sensorFailed;
  }
  return { invertedWarnings: ~warnings & 0xff, temperature, lifeUsedPercent };
}

/** Whether the link of the first (0) or second (1) PCIe port is up. */
export function isLinkActive(device: Device, position: number): boolean {
  const port = device.spec.pciePorts[position];
  return port !== undefined && device.isUp(port.id);
}
