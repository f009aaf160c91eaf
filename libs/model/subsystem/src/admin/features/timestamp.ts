import { Features } from '@vssd/catalog';
import { TimestampData, TimestampOrigin } from '@vssd/nvme-mi';
import type { Feature } from './feature';

const WRAP_MS = 2 ** TimestampData.fields.milliseconds.width;

export const TIMESTAMP: Feature = {
  ...Features.timestamp,
  get({ device, controllerId }, selection) {
    if (selection !== 'current') return { data: TimestampData.encode() };
    const { timestampZero = 0, timestampSet } = device.controller(controllerId);
    const data = TimestampData.encode({
      milliseconds: Math.max(0, Math.floor(device.poweredMs() - timestampZero)) % WRAP_MS,
      origin: timestampSet ? TimestampOrigin.host : TimestampOrigin.reset,
    });
    return { data };
  },
  set({ device, controllerId, data }) {
    const controller = device.controller(controllerId);
    const { milliseconds } = TimestampData.decode(data);
    device.set(controller, 'timestampZero', Math.floor(device.poweredMs()) - milliseconds);
    device.set(controller, 'timestampSet', true);
    return {};
  },
};
