import type { ControllerHealth, Flags, SubsystemHealth } from '@vssd/client';
import { ControllerStatus, CriticalWarning, TemperatureCode, toCelsius } from '@vssd/nvme-mi';
import { hexNumber, namesOfBits } from '@vssd/wire';
import { aligned } from '../support/output';

export const listText = (words: readonly string[] = []): string => words.join(' ') || '-';
export const flagsText = (flags: Flags | undefined): string => listText(flags?.names);

/** The names of a word's set bits, as in `read-only`. */
function bitsText(masks: Readonly<Record<string, number>>, word: number): string {
  const names = namesOfBits(masks, word);
  return listText(names.map((name) => name.replace(/[A-Z]/g, '-$&').toLowerCase()));
}

function temperatureText({ temperatureCelsius, temperatureCode }: SubsystemHealth): string {
  if (temperatureCelsius !== undefined) return `${temperatureCelsius} °C`;
  const reason = temperatureCode === TemperatureCode.stale ? 'stale' : 'sensor failed';
  return `${reason} (${hexNumber(temperatureCode)})`;
}

export function subsystemHealthLines(health: SubsystemHealth, cleared: boolean): string[] {
  const link = (up: boolean): string => (up ? 'up' : 'down');
  const status = [
    health.driveFunctional ? 'functional' : 'not functional',
    ...(health.resetRequired ? ['reset required'] : []),
    `port 0 ${link(health.port0LinkActive)}`,
    `port 1 ${link(health.port1LinkActive)}`,
  ];
  return aligned([
    ['status', status.join(', ')],
    ['temperature', temperatureText(health)],
    ['life used', `${health.lifeUsedPercent}%`],
    ['warnings', bitsText(CriticalWarning, health.criticalWarning)],
    ['flags', flagsText(health.flags) + (cleared && health.flags?.bits ? ' (now cleared)' : '')],
  ]);
}

export function controllerHealthTable(controllers: readonly ControllerHealth[]): string[] {
  return aligned([
    ['CONTROLLER', 'STATUS', 'TEMPERATURE', 'SPARE', 'LIFE USED', 'WARNINGS', 'FLAGS'],
    ...controllers.map((health) => [
      String(health.controllerId),
      bitsText(ControllerStatus, health.status),
      `${toCelsius(health.temperatureKelvin)} °C`,
      `${health.sparePercent}%`,
      `${health.lifeUsedPercent}%`,
      bitsText(CriticalWarning, health.criticalWarning),
      flagsText(health.changedFlags),
    ]),
  ]);
}
