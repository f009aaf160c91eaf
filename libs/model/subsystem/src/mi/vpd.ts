import { MiCommands } from '@vssd/catalog';
import { VpdRequest } from '@vssd/nvme-mi';
import { factoryVpd } from '@vssd/spec';
import type { Device } from '../device';
import { refusal, SUCCESS, success } from '../outcome';
import type { MiCommand } from './command';
import { withinRange } from './range';

const { fields } = VpdRequest;

/** A copy of the VPD as it is now. */
export function vpdImage({ spec, seed, state }: Device): Buffer {
  return state.vpd === undefined ? factoryVpd(spec, seed) : Buffer.from(state.vpd, 'base64');
}

export function vpdWritesLeft({ spec, state }: Device): number {
  return spec.optionalCommands.vpdWrite ? spec.vpd.writes - (state.vpdWrites ?? 0) : 0;
}

export const VPD_READ: MiCommand = {
  ...MiCommands.vpdRead,
  run(call) {
    const image = vpdImage(call.device);
    return withinRange(call, fields, { size: image.length, longest: call.room }, (start, end) =>
      success(image.subarray(start, end)),
    );
  },
};

export const VPD_WRITE: MiCommand = {
  ...MiCommands.vpdWrite,
  available: (spec) => spec.optionalCommands.vpdWrite,
  run(call) {
    const { device, data } = call;
    const image = vpdImage(device);
    return withinRange(call, fields, { size: image.length }, (start) => {
      if (vpdWritesLeft(device) <= 0) return refusal('vpdUpdatesExceeded');
      image.set(data, start);
      device.set(device.state, 'vpd', image.toString('base64'));
      device.set(device.state, 'vpdWrites', (device.state.vpdWrites ?? 0) + 1);
      return SUCCESS;
    });
  },
};
