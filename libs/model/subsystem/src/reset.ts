import { StateFlag } from '@vssd/nvme-mi';
import type { ResetPlan } from '@vssd/reset';
import { at } from '@vssd/wire';
import { resetAdminState } from './admin/events';
import { activateFirmware } from './admin/firmware';
import type { Device } from './device';
import { changeController, type ResetCause, resetHealthSet } from './health/changes';
import { setOfController, setOfEndpoint } from './health/instances';
import { SILENCE } from './outcome';

// What resets do to the stored state. The Subsystem replaces the endpoints, with their slots.

/** Asks for an NVM Subsystem Reset. The command that does so gets no response. */
export function requestReset(device: Device): typeof SILENCE {
  const { state } = device;
  if (!state.resetPending) device.set(state, 'resetCommands', (state.resetCommands ?? 0) + 1);
  device.set(state, 'resetPending', true);
  device.emit({ kind: 'reset' });
  return SILENCE;
}

function resetController(device: Device, id: number): void {
  for (const job of device.jobs ?? []) {
    if (job.host?.controllerId !== id) continue;
    device.jobs?.delete(job);
    device.emit({ kind: 'complete', ticket: job.host.ticket, completion: undefined });
  }
  changeController(device, id, { enabled: false, fatal: undefined, shutdown: undefined });
  resetAdminState(device, id);
}

/** A Controller Level Reset of each. The other health sets record it as an ordinary event. */
export function resetControllers(device: Device, ids: readonly number[]): ResetCause {
  const disabled = ids.filter((id) => device.controller(id).enabled);
  for (const id of ids) resetController(device, id);
  const firmwareActivated = ids.length > 0 && activateFirmware(device);
  for (const id of ids) {
    const set = setOfController(device.spec, id);
    const own = disabled.filter((each) => setOfController(device.spec, each) === set);
    resetHealthSet(device, set, { firmwareActivated, disabled: own });
  }
  return { firmwareActivated, disabled };
}

function resetEndpoint(device: Device, index: number, { firmwareActivated }: ResetCause): void {
  const before = at(device.state.endpoints, index);
  const after =
    (before.flags ?? 0) & StateFlag.subsystemReset ? { flags: StateFlag.subsystemReset } : {};
  if (JSON.stringify(before) !== JSON.stringify(after)) {
    device.set(device.state.endpoints, index, after);
  }
  resetHealthSet(device, setOfEndpoint(device.spec, at(device.spec.endpoints, index)), {
    firmwareActivated,
  });
}

function resetSubsystem(device: Device, powerOn: boolean, cause: ResetCause): void {
  const { state, spec } = device;
  const subsystemReset = !powerOn && !cause.firmwareActivated;
  device.jobs = undefined;
  state.lastReset = powerOn ? undefined : subsystemReset ? 'plain' : 'activation';
  state.readyAt = spec.timing === 'realistic' ? device.now + spec.durations.powerUpMs : undefined;
  state.resetRequired = state.resetPending = state.enclosure = undefined;
  if (powerOn) state.prohibited = undefined;
  for (const endpoint of state.endpoints) {
    endpoint.flags = subsystemReset ? StateFlag.subsystemReset : undefined;
  }
  const disabled = powerOn ? [] : cause.disabled;
  for (const set of state.health.keys()) {
    resetHealthSet(device, set, { ...cause, subsystemReset, disabled });
  }
  device.touch();
}

function changePower(device: Device, plan: ResetPlan): void {
  const { state } = device;
  if (plan.mainPowerLost) {
    device.set(state, 'poweredMs', device.poweredMs());
    const unsafe = state.controllers.some(({ enabled, shutdown }) =>
      shutdown ? shutdown.dueAt !== undefined : enabled,
    );
    if (unsafe) device.set(state, 'unsafeShutdowns', (state.unsafeShutdowns ?? 0) + 1);
  }
  if (plan.subsystem === 'power' && plan.power === 'on') {
    device.set(state, 'powerCycles', state.powerCycles + 1);
    device.set(state, 'poweredAt', device.now);
  }
  device.set(state, 'power', plan.power);
  plan.ports.forEach(({ up, inReset }, id) => {
    device.set(state.links, id, up ? 'up' : inReset ? 'reset' : 'down');
  });
}

/** Controllers go first, so that an endpoint that is reset with them starts clean. */
export function applyPlan(device: Device, plan: ResetPlan): void {
  changePower(device, plan);
  const cause = resetControllers(device, plan.controllers);
  // Clearing CC.EN is the one reset of a controller that spares its PCIe function.
  for (const id of plan.kind === 'controller' ? [] : plan.controllers) {
    device.set(device.controller(id), 'pcieHeader', undefined);
  }
  for (const index of plan.endpoints) resetEndpoint(device, index, cause);
  if (plan.subsystem) resetSubsystem(device, plan.subsystem === 'power', cause);
  if (plan.arp) {
    device.set(device.state, 'endpointAddress', undefined);
    device.set(device.state, 'eepromAddress', undefined);
  }
}
