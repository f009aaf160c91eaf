import { type FeatureDescriptor, Features } from '@vssd/catalog';
import {
  FeatureCommand,
  PowerManagementCommand,
  TemperatureSensor,
  ThresholdCommand,
  toKelvin,
} from '@vssd/nvme-mi';
import type { UnitSpec } from '@vssd/spec';
import type { Device } from '../../device';
import { changeController } from '../../health/changes';
import { failure } from '../command';
import type { FeatureValues } from '../state';
import type { Feature } from './feature';

// The features whose value is a number in dword 11.

type Key = keyof FeatureValues;

const UNLIMITED_BURST = 0b111;
const LAST_WORKLOAD_HINT = 2;

const DEFAULTS: Record<Key, (spec: UnitSpec) => number> = {
  arbitration: () => UNLIMITED_BURST,
  powerManagement: () => 0,
  overKelvin: (spec) => toKelvin(spec.health.warningCelsius),
  underKelvin: () => 0,
};

/** `keyOf` says which value a command means; undefined if its fields are invalid. */
function saveableNumber(
  descriptor: FeatureDescriptor,
  mask: number,
  keyOf: (request: Buffer, sets: boolean) => Key | undefined,
): Feature {
  return {
    ...descriptor,
    saveable: true,
    get({ device, controllerId, request }, selection) {
      const key = keyOf(request, false);
      if (!key) return failure('invalidField');
      const controller = device.controller(controllerId);
      const values = { current: controller, saved: controller.saved, default: undefined };
      return { result: values[selection]?.[key] ?? DEFAULTS[key](device.spec) };
    },
    set({ device, controllerId, request }, save) {
      const key = keyOf(request, true);
      if (!key) return failure('invalidField');
      const change = { [key]: (FeatureCommand.fields.value.read(request) & mask) >>> 0 };
      const controller = device.controller(controllerId);
      if (save) device.set(controller, 'saved', { ...controller.saved, ...change });
      changeController(device, controllerId, change);
      return {};
    },
  };
}

/** Gives each its saved value, or else its default. */
export function resetNumbers(device: Device, controllerId: number): void {
  const { saved } = device.controller(controllerId);
  const values = (Object.keys(DEFAULTS) as Key[]).map((key) => [key, saved?.[key]] as const);
  changeController(device, controllerId, Object.fromEntries(values));
}

export const ARBITRATION = saveableNumber(Features.arbitration, 0xffffff07, () => 'arbitration');

export const POWER_MANAGEMENT = saveableNumber(Features.powerManagement, 0xff, (request, sets) => {
  const { powerState, workload } = PowerManagementCommand.decode(request);
  const valid = !sets || (powerState === 0 && workload <= LAST_WORKLOAD_HINT);
  return valid ? 'powerManagement' : undefined;
});

export const TEMPERATURE_THRESHOLD = saveableNumber(
  Features.temperatureThreshold,
  0xffff,
  (request, sets) => {
    const { sensor, type } = ThresholdCommand.decode(request);
    const valid =
      sensor === TemperatureSensor.composite || (sets && sensor === TemperatureSensor.all);
    return valid ? (['overKelvin', 'underKelvin'] as const)[type] : undefined;
  },
);
