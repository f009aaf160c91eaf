import { PlanKind, type ResetPlan as PlanMessage, SubsystemResetCause } from '@vssd/api/internal';
import type { ResetPlan } from '@vssd/reset';
import { enumTable, POWER_STATES } from './enums';

const KINDS = enumTable<ResetPlan['kind'], PlanKind>('kind of reset', {
  none: PlanKind.PLAN_KIND_UNSPECIFIED,
  'power-on': PlanKind.PLAN_KIND_POWER_ON,
  'power-off': PlanKind.PLAN_KIND_POWER_OFF,
  'main-power-on': PlanKind.PLAN_KIND_MAIN_POWER_ON,
  'main-power-off': PlanKind.PLAN_KIND_MAIN_POWER_OFF,
  subsystem: PlanKind.PLAN_KIND_SUBSYSTEM,
  conventional: PlanKind.PLAN_KIND_CONVENTIONAL,
  'conventional-release': PlanKind.PLAN_KIND_CONVENTIONAL_RELEASE,
  function: PlanKind.PLAN_KIND_FUNCTION,
  controller: PlanKind.PLAN_KIND_CONTROLLER,
  smbus: PlanKind.PLAN_KIND_SMBUS,
  endpoint: PlanKind.PLAN_KIND_ENDPOINT,
});

const CAUSES = enumTable<'power' | 'other', SubsystemResetCause>('cause of a reset', {
  other: SubsystemResetCause.SUBSYSTEM_RESET_CAUSE_UNSPECIFIED,
  power: SubsystemResetCause.SUBSYSTEM_RESET_CAUSE_POWER,
});

export function planToMessage(plan: ResetPlan): PlanMessage {
  return {
    kind: KINDS.codeOf(plan.kind),
    power: POWER_STATES.codeOf(plan.power),
    absent: plan.absent,
    subsystem: plan.subsystem && CAUSES.codeOf(plan.subsystem),
    arp: plan.arp ?? false,
    elements: plan.elements ?? false,
    mainPowerLost: plan.mainPowerLost ?? false,
    controllers: [...plan.controllers],
    endpoints: [...plan.endpoints],
    ports: [...plan.ports],
    carrier: plan.carrier,
    clockLow: plan.clockLow,
  };
}

export function planFromMessage(message: PlanMessage): ResetPlan {
  return {
    kind: KINDS.nameOf(message.kind),
    power: POWER_STATES.nameOf(message.power),
    absent: message.absent,
    subsystem: message.subsystem === undefined ? undefined : CAUSES.nameOf(message.subsystem),
    arp: message.arp || undefined,
    elements: message.elements || undefined,
    mainPowerLost: message.mainPowerLost || undefined,
    controllers: message.controllers,
    endpoints: message.endpoints,
    ports: message.ports,
    carrier: message.carrier,
    clockLow: message.clockLow,
  };
}
