import { invalid } from '@vssd/api';
import type { Trigger as TriggerMessage } from '@vssd/api/internal';
import type { Trigger } from '@vssd/reset';
import { LINE_CHANGES, POWER_STATES } from './enums';
import { savedDriveFromMessage, savedDriveToMessage } from './snapshot';

export function triggerToMessage(trigger: Trigger): TriggerMessage {
  switch (trigger.kind) {
    case 'power':
      return { power: POWER_STATES.codeOf(trigger.power) };
    case 'power-cycle':
      return { powerCycle: {} };
    case 'aux-rail':
      return { auxRail: {} };
    case 'swap':
      return { swap: {} };
    case 'presence':
      return { present: trigger.present };
    case 'restore':
      return { restore: savedDriveToMessage(trigger.saved) };
    case 'subsystem':
      return { subsystem: { unit: trigger.unit } };
    case 'pcie': {
      const { unit, portId, line } = trigger;
      return { pcie: { unit, portId, line: LINE_CHANGES.codeOf(line) } };
    }
    case 'function':
      return { functionLevel: { unit: trigger.unit, controllerId: trigger.controllerId } };
    case 'controller':
      return { controllerLevel: { unit: trigger.unit, controllerId: trigger.controllerId } };
    case 'smbus-clock':
      return { smbusClock: { line: LINE_CHANGES.codeOf(trigger.line), holdMs: trigger.holdMs } };
    case 'smbus-pin':
      return { smbusPin: LINE_CHANGES.codeOf(trigger.line) };
    case 'endpoint':
      return { endpoint: { unit: trigger.unit, endpoint: trigger.endpoint } };
    case 'link':
      return { link: { unit: trigger.unit, portId: trigger.portId, up: trigger.up } };
  }
}

export function triggerFromMessage(message: TriggerMessage = {}): Trigger {
  const { power, present, restore, subsystem, pcie, smbusClock, smbusPin, endpoint, link } =
    message;
  if (power !== undefined) return { kind: 'power', power: POWER_STATES.nameOf(power) };
  if (message.powerCycle) return { kind: 'power-cycle' };
  if (message.auxRail) return { kind: 'aux-rail' };
  if (message.swap) return { kind: 'swap' };
  if (present !== undefined) return { kind: 'presence', present };
  if (restore) return { kind: 'restore', saved: savedDriveFromMessage(restore) };
  if (subsystem) return { kind: 'subsystem', ...subsystem };
  if (pcie) return { kind: 'pcie', ...pcie, line: LINE_CHANGES.nameOf(pcie.line) };
  if (message.functionLevel) return { kind: 'function', ...message.functionLevel };
  if (message.controllerLevel) return { kind: 'controller', ...message.controllerLevel };
  if (smbusClock)
    return { kind: 'smbus-clock', ...smbusClock, line: LINE_CHANGES.nameOf(smbusClock.line) };
  if (smbusPin !== undefined) return { kind: 'smbus-pin', line: LINE_CHANGES.nameOf(smbusPin) };
  if (endpoint) return { kind: 'endpoint', ...endpoint };
  if (link) return { kind: 'link', ...link };
  throw invalid('trigger: is required');
}
