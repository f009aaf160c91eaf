import type { BackgroundWork, Device } from './device';
import { changeController } from './health/changes';
import type { ShutdownState } from './state';

const REALISTIC_SHUTDOWN_MS = 500;

export const SHUTDOWNS: BackgroundWork = {
  dueAt({ state }) {
    let first = Infinity;
    for (const { shutdown } of state.controllers) first = Math.min(first, shutdown?.dueAt ?? first);
    return first;
  },
  finish(device) {
    device.state.controllers.forEach(({ shutdown }, id) => {
      if (shutdown?.dueAt === undefined || shutdown.dueAt > device.now) return;
      changeController(device, id, { shutdown: { ...shutdown, dueAt: undefined } });
    });
  },
};

/** Shuts a controller down, unless that has begun already. Returns the time that remains. */
export function startShutdown(
  device: Device,
  controllerId: number,
  kind: Omit<ShutdownState, 'dueAt'>,
): number {
  const { shutdown } = device.controller(controllerId);
  if (shutdown) {
    if (kind.subsystem) device.set(shutdown, 'subsystem', true);
    return (shutdown.dueAt ?? device.now) - device.now;
  }
  const { durations, timing } = device.spec;
  const durationMs = durations.shutdownMs ?? (timing === 'realistic' ? REALISTIC_SHUTDOWN_MS : 0);
  const dueAt = durationMs > 0 ? device.now + durationMs : undefined;
  changeController(device, controllerId, { shutdown: { ...kind, dueAt } });
  return durationMs;
}
