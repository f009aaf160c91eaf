import { CriticalWarning } from '@vssd/nvme-mi';
import { at } from '@vssd/wire';
import { setAdminConditions } from './admin/events';
import { hasTelemetry } from './admin/logs/telemetry';
import { type DeviceConditions, HostError } from './contract';
import type { Device } from './device';
import { changeController } from './health/changes';
import { resetControllers } from './reset';
import { startShutdown } from './shutdown';

// What a host, or a test, does to the subsystem from outside its management buses.

const FORCED_WARNINGS = ['degraded', 'readOnly', 'backupFailed'] as const;

function checkExists({ spec }: Device, controllerId: number): void {
  if (!spec.controllers[controllerId])
    throw new HostError(`there is no controller ${controllerId}`);
}

export function checkReachable(device: Device, controllerId: number): void {
  checkExists(device, controllerId);
  if (device.state.power !== 'on') throw new HostError('the drive has no main power');
  const { id, name } = device.port(at(device.spec.controllers, controllerId));
  if (device.state.links[id] === 'reset') throw new HostError(`${name} is held in reset`);
  if (!device.isUp(id)) throw new HostError(`the link of ${name} is down`);
}

function setControllerConditions(device: Device, id: number, conditions: DeviceConditions): void {
  const controller = device.controller(id);
  let warnings = controller.warnings ?? 0;
  for (const name of FORCED_WARNINGS) {
    if (conditions[name] === undefined) continue;
    warnings = conditions[name]
      ? warnings | CriticalWarning[name]
      : warnings & ~CriticalWarning[name];
  }
  changeController(device, id, {
    enabled: conditions.enabled ?? controller.enabled,
    fatal: (conditions.fatal ?? controller.fatal) ? true : undefined,
    temperatureCelsius: conditions.temperatureCelsius ?? controller.temperatureCelsius,
    sparePercent: conditions.sparePercent ?? controller.sparePercent,
    lifeUsedPercent: conditions.lifeUsedPercent ?? controller.lifeUsedPercent,
    warnings: warnings === 0 ? undefined : warnings,
  });
}

export function setConditions(device: Device, conditions: DeviceConditions, only?: number): void {
  const { state } = device;
  const { enabled, functional, resetRequired, sensor } = conditions;
  const ids = only === undefined ? [...state.controllers.keys()] : [only];
  for (const id of ids) (enabled === undefined ? checkExists : checkReachable)(device, id);
  if (conditions.telemetryAvailable && !hasTelemetry(device.spec)) {
    throw new HostError('the drive has no telemetry: its telemetryBytes is 0');
  }

  if (enabled === false) {
    const running = ids.filter((id) => device.controller(id).enabled);
    resetControllers(device, running);
  }
  for (const id of ids) setControllerConditions(device, id, conditions);
  setAdminConditions(device, ids, conditions);
  if (functional !== undefined) device.set(state, 'failed', functional ? undefined : true);
  if (resetRequired !== undefined) device.set(state, 'resetRequired', resetRequired || undefined);
  if (sensor !== undefined) device.set(state, 'sensor', sensor === 'ok' ? undefined : sensor);
}

export function shutDown(device: Device, controllerId: number, abrupt: boolean): void {
  checkReachable(device, controllerId);
  startShutdown(device, controllerId, { abrupt });
}
