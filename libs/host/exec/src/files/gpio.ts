import { Power } from '@vssd/api';
import type { Bay } from '../bay';
import { type ExecOptions, nextHundred } from '../options';
import type { FileSet, PathTable } from './path-table';
import { DEVICES, sysfsDevice } from './sysfs';

const FIRST_GPIO = 200;
/** A swap takes no time, but a daemon that reads the pins each second must see the bay empty. */
const SWAP_MS = 1500;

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

function follow(bay: Bay, pins: BayPins, show: (sets: FileSet[]) => void): void {
  let swapping: NodeJS.Timeout | undefined;
  const update = (): void => {
    const empty = bay.state.absent || swapping !== undefined;
    const powered = !empty && (bay.state.power === Power.POWER_ON || bay.isPhysical);
    // A drive pulls its PRSNT# pin low.
    show([pin(pins.presence, empty), pin(pins.powerGood, powered)]);
  };
  bay.onSwap(() => {
    clearTimeout(swapping);
    swapping = setTimeout(() => {
      swapping = undefined;
      update();
    }, SWAP_MS).unref();
  });
  bay.onState(update);
}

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
    follow(bay, { presence, powerGood }, paths.publisher());
    return { presence, powerGood };
  });
}
