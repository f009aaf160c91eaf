import type { UnitSpec } from '@vssd/spec';
import type { LineChange, Trigger } from './trigger';

const line = (change: LineChange): string =>
  ({ pulse: '', assert: ', asserted', release: ', released' })[change];

/** One line for a unit's trace; empty if the trigger is for another unit. */
export function describeTrigger(unit: UnitSpec, trigger: Trigger): string {
  if ('unit' in trigger && (trigger.unit ?? unit.index) !== unit.index) return '';
  const portName = (portId?: number): string => unit.ports[portId ?? -1]?.name ?? 'every PCIe port';
  switch (trigger.kind) {
    case 'power':
      return `power ${trigger.power}`;
    case 'power-cycle':
      return 'power off and on';
    case 'presence':
      return trigger.present ? 'the drive is inserted' : 'the drive is pulled out';
    case 'swap':
      return 'the drive is swapped for a new one';
    case 'restore':
      return 'a snapshot is restored';
    case 'aux-rail':
      return 'the auxiliary rail falls and rises';
    case 'subsystem':
      return 'NVM Subsystem Reset';
    case 'pcie':
      return `Conventional Reset of ${portName(trigger.portId)}${line(trigger.line)}`;
    case 'function':
      return `Function Level Reset of controller ${trigger.controllerId}`;
    case 'controller':
      return `Controller Level Reset of controller ${trigger.controllerId}`;
    case 'smbus-clock':
      return `SMBus clock low${trigger.holdMs === undefined ? line(trigger.line) : ` for ${trigger.holdMs} ms`}`;
    case 'smbus-pin':
      return `SMBus reset pin${line(trigger.line)}`;
    case 'endpoint':
      return `Management Endpoint Reset of ${unit.endpoints[trigger.endpoint]?.name ?? ''}`;
    case 'link':
      return `link ${trigger.up ? 'up' : 'down'} on ${portName(trigger.portId)}`;
  }
}
