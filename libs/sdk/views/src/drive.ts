import {
  type BridgeState,
  type ControllerState,
  type DriveState,
  type Route,
  type SubsystemHealth,
} from '@vssd/api/messages';
import { bindingOfType, SMBUS } from '@vssd/binding';
import { CriticalWarning, ShutdownStatus, TemperatureCode } from '@vssd/nvme-mi';
import { hexNumber, namesOfBits } from '@vssd/wire';

/** The last word of an enum value's name: `on` for POWER_ON. */
export const wordOf = (name: string): string => name.slice(name.lastIndexOf('_') + 1).toLowerCase();
export const hexByte = (value: number): string => value.toString(16).padStart(2, '0');
export const eidText = (eid: number): string => (eid === 0 ? 'no EID' : `EID ${eid}`);

export function controllerTitle(controller: ControllerState, state: DriveState): string {
  const prefix = state.subsystems.length > 1 ? `${controller.subsystem}/` : '';
  return `controller ${prefix}${controller.controllerId}`;
}

export function controllerStatus({
  fatal,
  shutdownStatus,
  enabled,
  ready,
}: ControllerState): string {
  if (fatal) return 'fatal';
  if (shutdownStatus === ShutdownStatus.inProgress) return 'shutting down';
  if (shutdownStatus === ShutdownStatus.complete) return 'shut down';
  if (!enabled) return 'disabled';
  return ready ? 'ready' : 'not ready';
}

export function routeText({ kind, address, muxes, contested }: Route): string {
  const own = (bindingOfType(kind) ?? SMBUS).describe(address);
  const ways = muxes.map(({ address, channels }) => {
    const byte = channels.findIndex(Boolean);
    return `mux 0x${hexByte(address)} channel ${byte * 8 + Math.log2(channels[byte] ?? 0)}`;
  });
  return [...ways, contested ? `${own} (contested)` : own].join(', ');
}

export function bridgeText({ eid, separate, poolStart, poolSize }: BridgeState): string {
  const name = separate ? 'separate bridge' : 'bridge';
  if (eid === 0) return name;
  const pool = poolSize > 1 ? `${poolStart}-${poolStart + poolSize - 1}` : poolStart;
  return `${name} EID ${eid} with ${poolStart === 0 ? 'no pool' : `pool ${pool}`}`;
}

export function temperatureText({ temperatureCelsius, temperatureCode }: SubsystemHealth): string {
  if (temperatureCelsius !== undefined) return `${temperatureCelsius} °C`;
  const reason = temperatureCode === TemperatureCode.stale ? 'stale' : 'sensor failed';
  return `${reason} (${hexNumber(temperatureCode)})`;
}

export function warningNames(criticalWarning: number): string[] {
  return namesOfBits(CriticalWarning, criticalWarning).map((name) =>
    name.replace(/[A-Z]/g, '-$&').toLowerCase(),
  );
}
