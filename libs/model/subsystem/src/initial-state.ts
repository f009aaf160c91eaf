import { FirmwareRevision, FirmwareSlotLog, LogPage } from '@vssd/nvme-mi';
import type { UnitSpec } from '@vssd/spec';
import { capturedLog } from './admin/captured';
import { initialNamespaces } from './admin/namespaces';
import { healthSetCount } from './health/instances';
import type { FirmwareState, SubsystemState } from './state';

function initialFirmware(spec: UnitSpec, seed: string): FirmwareState {
  const running = spec.identity.firmware;
  const log = capturedLog({ spec, seed }, LogPage.firmwareSlots, FirmwareSlotLog.size);
  if (!log) return { slots: [running], activeSlot: 1, running };
  const { activeSlot: given, revisions } = FirmwareSlotLog.decode(log);
  const slots = Array.from({ length: spec.firmwareSlots }, (_, index) =>
    FirmwareRevision.fields.revision.read(revisions, index * FirmwareRevision.size),
  );
  const activeSlot = given >= 1 && given <= slots.length ? given : 1;
  slots[activeSlot - 1] ||= running;
  return { slots, activeSlot, running };
}

export function initialSubsystemState(spec: UnitSpec, seed: string, now: number): SubsystemState {
  const { temperatureCelsius, sparePercent, lifeUsedPercent } = spec.health;
  return {
    power: 'on',
    links: spec.ports.map(() => 'up'),
    controllers: spec.controllers.map(() => ({
      enabled: true,
      temperatureCelsius,
      sparePercent,
      lifeUsedPercent,
    })),
    endpoints: spec.endpoints.map(() => ({})),
    health: Array.from({ length: healthSetCount(spec) }, () => ({})),
    namespaces: initialNamespaces(spec),
    firmware: initialFirmware(spec, seed),
    powerCycles: 1,
    poweredAt: now,
  };
}
