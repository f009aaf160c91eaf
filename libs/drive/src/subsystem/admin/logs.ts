import {
  AdminOpcode,
  ALL_NAMESPACES,
  GetLogPageCommand,
  LogPage,
  SmartLog,
  toKelvin,
} from '@vssd/nvme-mi';
import { criticalWarning } from '../health/readings';
import { type AdminCall, type AdminCommand, type DataSource, failure } from './command';

const HOUR_MS = 3_600_000;

/** Undefined if a field of the command does not suit the page. */
type Page = (call: AdminCall) => (DataSource & { readonly length: number }) | undefined;

const smart: Page = ({ device, controllerId, nsid }) => {
  // The drive keeps no figures for single namespaces.
  if (nsid !== 0 && nsid !== ALL_NAMESPACES) return undefined;
  const { spec, state } = device;
  const controller = device.controller(controllerId);
  return SmartLog.encode({
    criticalWarning: criticalWarning(spec, controller),
    temperatureKelvin: toKelvin(controller.temperatureCelsius),
    sparePercent: controller.sparePercent,
    spareThresholdPercent: spec.health.spareThresholdPercent,
    lifeUsedPercent: controller.lifeUsedPercent,
    powerCycles: state.powerCycles,
    powerOnHours: Math.floor(device.poweredMs() / HOUR_MS),
    unsafeShutdowns: state.unsafeShutdowns,
  });
};

const PAGES = new Map<number, Page>([[LogPage.smart, smart]]);

export const GET_LOG_PAGE: AdminCommand = {
  opcode: AdminOpcode.getLogPage,
  name: 'Get Log Page',
  dataBytes: (request) => (GetLogPageCommand.fields.dwordsLessOne.read(request) + 1) * 4,
  run(call) {
    const { page, offset } = GetLogPageCommand.decode(call.request);
    const read = PAGES.get(page);
    if (!read) return failure('invalidLogPage');
    const log = read(call);
    if (!log || offset % 4 !== 0 || offset > log.length) return failure('invalidField');
    return { data: { subarray: (start, end) => log.subarray(offset + start, offset + end) } };
  },
};
