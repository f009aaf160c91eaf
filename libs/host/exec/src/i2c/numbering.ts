import { invalid } from '@vssd/api';
import { machineHas } from '../files/path-table';
import { type ExecOptions, nextHundred } from '../options';
import type { Segment, Wiring } from './segment';

const isReal = (bus: number): boolean => machineHas(`/dev/i2c-${bus}`);

/** A child without the library would open the real one. */
function checkNotReal(bus: number, flag: string): void {
  if (!isReal(bus)) return;
  throw new Error(
    `/dev/i2c-${bus} is a real file of this machine; choose other numbers with ${flag}`,
  );
}

/** The number under which a drive's whole SMBus is found, with the muxes left to the program. */
export const wholeBusOf = ({ bay }: Wiring, { i2cBus }: ExecOptions): number =>
  i2cBus + bay.position;

function applyBayBuses(wirings: readonly Wiring[], numbers: readonly number[]): void {
  for (const wiring of wirings) {
    const { bay, connector } = wiring;
    const number = numbers[bay.position] ?? -1;
    checkNotReal(number, '--bay-bus');
    const clash = wirings.find(
      (other) =>
        other.connector.number >= 0 &&
        (other.connector === connector) !== (other.connector.number === number),
    );
    if (clash) {
      const problem =
        clash.connector === connector
          ? 'are on one bus, so they need the same number'
          : 'are on different buses, so they need different numbers';
      throw invalid(`--bay-bus: ${clash.bay.drive.name} and ${bay.drive.name} ${problem}`);
    }
    connector.number = number;
  }
}

/** Gives each segment its bus number, and returns them all, each before its channels. */
export function numberBuses(
  wirings: readonly Wiring[],
  drives: number,
  options: ExecOptions,
): Segment[] {
  const segments = [...new Set(wirings.map(({ connector }) => connector.root))].flatMap((root) =>
    root.tree(),
  );
  const wholeBuses = wirings.map((wiring) => wholeBusOf(wiring, options));
  for (const bus of wholeBuses) checkNotReal(bus, '--i2c-bus');
  const isFree = (bus: number): boolean =>
    !wholeBuses.includes(bus) && segments.every(({ number }) => number !== bus) && !isReal(bus);
  const firstFree = (from: number, step: 1 | -1): number => {
    let bus = from;
    while (bus >= 0 && !isFree(bus)) bus += step;
    return bus < 0 ? firstFree(0, 1) : bus;
  };

  if (options.bayBus) applyBayBuses(wirings, options.bayBus);
  for (const wiring of wirings) {
    const { bay, connector } = wiring;
    if (connector.number >= 0) continue;
    connector.number = connector.hasMuxes
      ? firstFree(nextHundred(options.i2cBus, drives) + bay.position, 1)
      : wholeBusOf(wiring, options);
  }
  // Linux numbers a bus before its channels, and fru-device crashes if it is otherwise.
  const bayNumbers = wirings.map(({ connector }) => connector.number);
  for (const segment of segments) {
    if (segment.number >= 0) continue;
    segment.number = segment.upstream
      ? firstFree(Math.max(...bayNumbers), 1)
      : firstFree(Math.min(...bayNumbers), -1);
  }
  return segments;
}
