import type { PortSpec, UnitSpec } from '@vssd/spec';
import type { ResetKindName } from './matrix';
import type { LineChange, Lines, PowerState, Trigger } from './trigger';

/** tTIMEOUT,MIN: a clock that is low for longer than this resets the SMBus. */
const CLOCK_LOW_TIMEOUT_MS = 25;

export const INITIAL_LINES: Lines = { power: 'on', asserted: [], linksDown: [] };

const POWER_STEPS: Record<PowerState, Record<PowerState, ResetKindName>> = {
  on: { on: 'none', aux: 'main-power-off', off: 'power-off' },
  aux: { on: 'main-power-on', aux: 'none', off: 'power-on' },
  off: { on: 'power-on', aux: 'power-on', off: 'none' },
};

const pcieLine = (unit: number, portId: number): string => `${unit}/${portId}`;

function toggled(names: readonly string[], changed: readonly string[], present: boolean): string[] {
  return [...names.filter((name) => !changed.includes(name)), ...(present ? changed : [])];
}

export function isInReset(lines: Lines, unit: UnitSpec, port: PortSpec): boolean {
  const names =
    port.kind === 'pcie' ? [pcieLine(unit.index, port.id)] : ['smbus-clock', 'smbus-pin'];
  return names.some((name) => lines.asserted.includes(name));
}

export const isClockLow = (lines: Lines): boolean => lines.asserted.includes('smbus-clock');

export function isUp(lines: Lines, unit: UnitSpec, port: PortSpec): boolean {
  if (isInReset(lines, unit, port)) return false;
  if (port.kind === 'smbus') return lines.power !== 'off';
  return lines.power === 'on' && !lines.linksDown.includes(pcieLine(unit.index, port.id));
}

/** The kind of reset that a trigger causes with the lines as they are, and the lines after it. */
export function applyToLines(
  units: readonly UnitSpec[],
  lines: Lines,
  trigger: Trigger,
): [ResetKindName, Lines] {
  function moveLine(
    name: string,
    change: LineChange,
    kind: ResetKindName,
    onRelease = kind,
  ): [ResetKindName, Lines] {
    const after = { ...lines, asserted: toggled(lines.asserted, [name], change === 'assert') };
    if (change !== 'release') return [kind, after];
    // What was held in reset starts clean, whatever it would have recorded meanwhile.
    return [lines.asserted.includes(name) ? onRelease : 'none', after];
  }

  const { emptyBay, ...inserted } = lines;
  if (emptyBay && trigger.kind === 'power') return ['none', { ...lines, emptyBay: trigger.power }];
  if (emptyBay && trigger.kind === 'power-cycle') return ['none', { ...lines, emptyBay: 'on' }];
  const power = emptyBay ?? lines.power;

  switch (trigger.kind) {
    case 'presence':
      if (trigger.present) return [POWER_STEPS[lines.power][power], { ...inserted, power }];
      return [POWER_STEPS[lines.power].off, { ...lines, power: 'off', emptyBay: power }];
    case 'swap':
      return ['power-on', { ...inserted, power }];
    case 'restore':
      return ['none', trigger.saved.lines];
    case 'power':
      return [POWER_STEPS[lines.power][trigger.power], { ...lines, power: trigger.power }];
    case 'power-cycle':
      return [lines.power === 'on' ? 'power-off' : 'power-on', { ...lines, power: 'on' }];
    case 'aux-rail':
      return [lines.power === 'on' ? 'smbus' : 'power-on', lines];
    case 'pcie':
      return moveLine(
        pcieLine(trigger.unit, trigger.portId),
        trigger.line,
        'conventional',
        'conventional-release',
      );
    case 'smbus-clock':
      if ((trigger.holdMs ?? Infinity) <= CLOCK_LOW_TIMEOUT_MS) return ['none', lines];
      return moveLine(trigger.kind, trigger.line, 'smbus');
    case 'smbus-pin':
      return moveLine(trigger.kind, trigger.line, 'smbus');
    case 'link': {
      const links = units
        .filter(({ index }) => index === (trigger.unit ?? index))
        .flatMap(({ index, pciePorts }) =>
          pciePorts
            .filter(({ id }) => id === (trigger.portId ?? id))
            .map(({ id }) => pcieLine(index, id)),
        );
      return ['none', { ...lines, linksDown: toggled(lines.linksDown, links, !trigger.up) }];
    }
    default:
      return [trigger.kind, lines];
  }
}
