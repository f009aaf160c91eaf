import type { ControllerHealth, Flags, SubsystemHealth } from '@vssd/client';
import { ControllerStatus, toCelsius } from '@vssd/nvme-mi';
import { temperatureText, warningNames } from '@vssd/views';
import { namesOfBits } from '@vssd/wire';
import { aligned } from '../support/output';

export const listText = (words: readonly string[] = []): string => words.join(' ') || '-';
export const flagsText = (flags: Flags | undefined): string => listText(flags?.names);

/** By the specification's names, since what CECO means depends on the drive's version. */
const STATUS_NAMES = {
  RDY: ControllerStatus.ready,
  CFS: ControllerStatus.fatal,
  SHST: ControllerStatus.shutdown,
  NSSRO: ControllerStatus.subsystemReset,
  CECO: ControllerStatus.enableChanged,
  NAC: ControllerStatus.namespacesChanged,
  FA: ControllerStatus.firmwareActivated,
  TCIDA: ControllerStatus.telemetryAvailable,
};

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
    ['warnings', listText(warningNames(health.criticalWarning))],
    ['flags', flagsText(health.flags) + (cleared && health.flags?.bits ? ' (now cleared)' : '')],
  ]);
}

export function controllerHealthTable(controllers: readonly ControllerHealth[]): string[] {
  return aligned([
    ['CONTROLLER', 'STATUS', 'TEMPERATURE', 'SPARE', 'LIFE USED', 'WARNINGS', 'FLAGS'],
    ...controllers.map((health) => [
      String(health.controllerId),
      listText(namesOfBits(STATUS_NAMES, health.status)),
      `${toCelsius(health.temperatureKelvin)} °C`,
      `${health.sparePercent}%`,
      `${health.lifeUsedPercent}%`,
      listText(warningNames(health.criticalWarning)),
      flagsText(health.changedFlags),
    ]),
  ]);
}
