import type { ControllerHealth, Flags, SubsystemHealth } from '@vssd/api';
import {
  Changed,
  ControllerHealthData,
  decodeTemperature,
  SubsystemHealthData,
  SubsystemStatus,
} from '@vssd/nvme-mi';
import { namesOfBits } from '@vssd/wire';

const flagsOf = (bits: number): Flags => ({ bits, names: namesOfBits(Changed, bits) });

export function decodeSubsystemHealth(bytes: Buffer): SubsystemHealth {
  const { status, invertedWarnings, temperature, lifeUsedPercent, compositeFlags } =
    SubsystemHealthData.decode(bytes);
  const has = (mask: number): boolean => (status & mask) !== 0;
  return {
    status,
    driveFunctional: has(SubsystemStatus.functional),
    resetRequired: !has(SubsystemStatus.resetNotRequired),
    port0LinkActive: has(SubsystemStatus.port0LinkActive),
    port1LinkActive: has(SubsystemStatus.port1LinkActive),
    criticalWarning: ~invertedWarnings & 0xff,
    temperatureCelsius: decodeTemperature(temperature),
    temperatureCode: temperature,
    lifeUsedPercent,
    flags: flagsOf(compositeFlags),
  };
}

export function decodeControllerHealth(bytes: Buffer): ControllerHealth {
  const health = ControllerHealthData.decode(bytes);
  return { ...health, changedFlags: flagsOf(health.changedFlags) };
}
