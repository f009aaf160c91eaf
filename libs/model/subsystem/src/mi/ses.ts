import { MiCommands } from '@vssd/catalog';
import { MiRequest, SesRequest } from '@vssd/nvme-mi';
import type { UnitSpec } from '@vssd/spec';
import { applyControlPage, PAGES } from '../enclosure/pages';
import { invalid, refusal, SUCCESS, success } from '../outcome';
import type { MiCommand } from './command';

const { fields } = SesRequest;

const isEnclosure = (spec: UnitSpec): boolean => spec.enclosure !== undefined;

export const SES_RECEIVE: MiCommand = {
  ...MiCommands.sesReceive,
  available: isEnclosure,
  run({ device, request }) {
    if (device.state.failed) return refusal('enclosureServicesFailure');
    const page = PAGES.get(fields.page.read(request));
    if (!page) return invalid(fields.page);
    const data = page(device).subarray(0, fields.length.read(request));
    return success(data, data.length);
  },
};

export const SES_SEND: MiCommand = {
  ...MiCommands.sesSend,
  available: isEnclosure,
  run({ device, data }) {
    if (device.state.failed) return refusal('enclosureServicesFailure');
    const fault = data.length > 0 ? applyControlPage(device, data) : undefined;
    return fault ? invalid(fault, MiRequest.size) : SUCCESS;
  },
};
