import { required } from '@vssd/api';
import type * as internal from '@vssd/api/internal';
import type { Lines, Replacement, SavedDrive, SavedUnit } from '@vssd/reset';
import { POWER_STATES } from './enums';

export const savedUnitToBytes = (saved: SavedUnit): Buffer => Buffer.from(JSON.stringify(saved));

export const savedUnitFromBytes = (bytes: Buffer): SavedUnit =>
  JSON.parse(bytes.toString()) as SavedUnit;

export function linesToMessage({ power, emptyBay, asserted, linksDown }: Lines): internal.Lines {
  return {
    power: POWER_STATES.codeOf(power),
    emptyBay: emptyBay && POWER_STATES.codeOf(emptyBay),
    asserted: [...asserted],
    linksDown: [...linksDown],
  };
}

export function linesFromMessage(message: internal.Lines | undefined): Lines {
  const { power, emptyBay, asserted, linksDown } = required('lines', message);
  return {
    power: POWER_STATES.nameOf(power),
    asserted,
    linksDown,
    emptyBay: emptyBay === undefined ? undefined : POWER_STATES.nameOf(emptyBay),
  };
}

export function savedDriveToMessage({ seed, lines, units }: SavedDrive): internal.SavedDrive {
  return { seed, lines: linesToMessage(lines), units: units.map(savedUnitToBytes) };
}

export function savedDriveFromMessage({ seed, lines, units }: internal.SavedDrive): SavedDrive {
  return { seed, lines: linesFromMessage(lines), units: units.map(savedUnitFromBytes) };
}

export function replacementToMessage({ seed, saved }: Replacement): internal.Replacement {
  return { seed, savedUnit: saved && savedUnitToBytes(saved) };
}

export function replacementFromMessage({ seed, savedUnit }: internal.Replacement): Replacement {
  return { seed, saved: savedUnit && savedUnitFromBytes(savedUnit) };
}
