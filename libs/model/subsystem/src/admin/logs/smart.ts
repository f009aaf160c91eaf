import { LogPages } from '@vssd/catalog';
import { ALL_NAMESPACES, LogPage, SmartLog, toKelvin } from '@vssd/nvme-mi';
import { criticalWarning } from '../../health/readings';
import { capturedLog, counter } from '../captured';
import { powerOnHours } from '../span';
import type { Page } from './page';

export const SMART_LOG: Page = {
  ...LogPages.smart,
  read({ device, controllerId, nsid }) {
    // The drive keeps no figures for single namespaces.
    if (nsid !== 0 && nsid !== ALL_NAMESPACES) return undefined;
    const { spec, state } = device;
    const controller = device.controller(controllerId);
    const log = capturedLog(device, LogPage.smart, SmartLog.size) ?? SmartLog.encode();
    SmartLog.write(log, {
      criticalWarning: criticalWarning(spec, controller),
      temperatureKelvin: toKelvin(controller.temperatureCelsius),
      sparePercent: controller.sparePercent,
      spareThresholdPercent: spec.health.spareThresholdPercent,
      lifeUsedPercent: controller.lifeUsedPercent,
      powerCycles: counter(device, 'powerCycles', state.powerCycles - 1),
      powerOnHours: powerOnHours(device),
      unsafeShutdowns: counter(device, 'unsafeShutdowns', state.unsafeShutdowns),
      errorLogEntries: counter(device, 'errorLogEntries', controller.errorCount),
    });
    return log;
  },
};
