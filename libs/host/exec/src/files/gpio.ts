import { Power } from '@vssd/api';
import type { Bay } from '../bay';
import { type ExecOptions, nextHundred } from '../options';
import type { FileSet, PathTable } from './path-table';
import { DEVICES, sysfsDevice } from './sysfs';

const FIRST_GPIO = 200;

export interface BayPins {
  readonly presence: number;
  readonly powerGood: number;
}

const pin = (number: number, high: boolean): FileSet =>
  sysfsDevice({
    path: `${DEVICES}/gpio/gpio${number}`,
    subsystem: '/sys/class/gpio',
    attributes: { value: Number(high), direction: 'in', active_low: 0 },
  });

/** Shows each bay's two signals as inputs in /sys/class/gpio, and returns their numbers. */
export function showGpios(paths: PathTable, bays: readonly Bay[], options: ExecOptions): BayPins[] {
  const taken = new Set([...(options.presenceGpio ?? []), ...(options.powerGoodGpio ?? [])]);
  const firstFree = (from: number): number => {
    while (taken.has(from)) from++;
    taken.add(from);
    return from;
  };
  return bays.map((bay) => {
    const { position } = bay;
    const presence = options.presenceGpio?.[position] ?? firstFree(FIRST_GPIO + position);
    const powerGood =
      options.powerGoodGpio?.[position] ??
      firstFree(nextHundred(FIRST_GPIO, bays.length) + position);
    const show = paths.publisher();
    bay.onState(({ absent, power }) => {
      const powered = !absent && (power === Power.POWER_ON || bay.isPhysical);
      // A drive pulls its PRSNT# pin low.
      show([pin(presence, absent), pin(powerGood, powered)]);
    });
    return { presence, powerGood };
  });
}
