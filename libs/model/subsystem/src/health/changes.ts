import { Changed, ControllerStatus, EventId } from '@vssd/nvme-mi';
import { isLegacy } from '@vssd/spec';
import { at } from '@vssd/wire';
import type { Device } from '../device';
import { noteEvent } from '../events/collect';
import type { ControllerState, HealthSet } from '../state';
import { criticalWarning, shutdownStatus } from './readings';

/** The status bits that latch, each with the changed flag that its rise sets. */
const LATCHES = {
  namespacesChanged: Changed.NAC,
  firmwareActivated: Changed.FA,
  telemetryAvailable: Changed.TCIDA,
  enableChanged: Changed.CECO,
} as const;

function write(
  device: Device,
  set: HealthSet,
  list: 'changed' | 'latched',
  id: number,
  word: number,
) {
  if ((set[list]?.[id] ?? 0) === word) return;
  const words = set[list] ?? device.state.controllers.map(() => 0);
  words[id] = word;
  set[list] = words.some((each) => each !== 0) ? words : undefined;
  device.touch();
}

export function setCompositeFlags(device: Device, set: HealthSet, flags: number): void {
  device.set(set, 'composite', flags === 0 ? undefined : flags);
}

/** Only a changed flag that rises reaches the composite flags. */
function raise(device: Device, set: HealthSet, id: number, flags: number): void {
  const before = set.changed?.[id] ?? 0;
  write(device, set, 'changed', id, before | flags);
  setCompositeFlags(device, set, (set.composite ?? 0) | (flags & ~before));
}

/** Sets a latching status bit of a controller in every health set, and raises its event. */
export function latch(device: Device, controllerId: number, name: keyof typeof LATCHES): void {
  if (name === 'telemetryAvailable' && isLegacy(device.spec)) return;
  if (name !== 'enableChanged') noteEvent(device, EventId[name], controllerId);
  for (const set of device.state.health) {
    const before = set.latched?.[controllerId] ?? 0;
    if (before & ControllerStatus[name]) continue;
    write(device, set, 'latched', controllerId, before | ControllerStatus[name]);
    raise(device, set, controllerId, LATCHES[name] | Changed.CSTS);
  }
}

function flagsOfChange({ spec }: Device, before: ControllerState, after: ControllerState): number {
  const legacy = isLegacy(spec);
  // NVMe-MI 1.2 notices only bits that rise.
  const edge = (was: number | boolean = 0, is: number | boolean = 0): boolean =>
    ((Number(was) ^ Number(is)) & (legacy ? Number(is) : -1)) !== 0;
  const status =
    (edge(before.enabled, after.enabled) ? Changed.RDY | (legacy ? 0 : Changed.CECO) : 0) |
    (edge(before.fatal, after.fatal) ? Changed.CFS : 0) |
    (shutdownStatus(before) === shutdownStatus(after) ? 0 : Changed.SHST);
  return (
    (status === 0 ? 0 : status | Changed.CSTS) |
    (before.temperatureCelsius === after.temperatureCelsius ? 0 : Changed.CTEMP) |
    (before.lifeUsedPercent === after.lifeUsedPercent ? 0 : Changed.PDLU) |
    (before.sparePercent === after.sparePercent ? 0 : Changed.SPARE) |
    (edge(criticalWarning(spec, before), criticalWarning(spec, after)) ? Changed.CWARN : 0)
  );
}

/** A device event: changes a controller, and raises what follows in every health set. */
export function changeController(
  device: Device,
  id: number,
  change: Partial<ControllerState>,
): void {
  const controller = device.controller(id);
  const before = { ...controller };
  for (const key of Object.keys(change) as (keyof ControllerState)[]) {
    device.set(controller, key, change[key]);
  }
  const flags = flagsOfChange(device, before, controller);
  if (flags !== 0) for (const set of device.state.health) raise(device, set, id, flags);
  if (isLegacy(device.spec) && before.enabled !== controller.enabled) {
    latch(device, id, 'enableChanged');
  }
}

/** What Clear Changed Flags does for a controller that the poll returned. */
export function clearChangedFlags(device: Device, set: HealthSet, controllerId: number): void {
  write(device, set, 'changed', controllerId, 0);
  write(device, set, 'latched', controllerId, 0);
}

/** The circumstances of a reset, which decide the values that a health set starts with. */
export interface ResetCause {
  readonly subsystemReset?: boolean;
  readonly firmwareActivated?: boolean;
  /** The controllers that it found enabled. */
  readonly disabled?: readonly number[];
}

export function resetHealthSet(device: Device, index: number, cause: ResetCause): void {
  const set = at(device.state.health, index);
  let composite = (set.composite ?? 0) & Changed.TCIDA;
  device.state.controllers.forEach(({ fatal }, id) => {
    const causes =
      (fatal ? Changed.CFS : 0) |
      (cause.subsystemReset ? Changed.NSSRO : 0) |
      (cause.firmwareActivated ? Changed.FA : 0) |
      (cause.disabled?.includes(id) && !isLegacy(device.spec) ? Changed.CECO : 0);
    const flags = causes === 0 ? 0 : causes | Changed.CSTS;
    const latched =
      ((set.latched?.[id] ?? 0) & ControllerStatus.telemetryAvailable) |
      (cause.firmwareActivated ? ControllerStatus.firmwareActivated : 0);
    write(device, set, 'changed', id, flags | ((set.changed?.[id] ?? 0) & Changed.TCIDA));
    write(device, set, 'latched', id, latched);
    composite |= flags;
  });
  setCompositeFlags(device, set, composite);
  device.set(set, 'eventFailed', undefined);
}
