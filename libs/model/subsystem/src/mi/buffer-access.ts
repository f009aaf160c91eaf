import { MiCommands } from '@vssd/catalog';
import { BufferRequest } from '@vssd/nvme-mi';
import type { PortSpec, UnitSpec } from '@vssd/spec';
import { fillBuffer, readBuffer } from '../buffer';
import { refusal, SUCCESS, success } from '../outcome';
import { type MiCommand, outOfBand } from './command';
import { withinRange } from './range';

const { fields } = BufferRequest;

const hasBuffer = (_: UnitSpec, port: PortSpec | undefined): boolean => Boolean(port?.bufferBytes);

export const BUFFER_READ: MiCommand = {
  ...MiCommands.bufferRead,
  available: hasBuffer,
  run(call) {
    const { device } = call;
    const { endpoint } = outOfBand(call);
    const contents = readBuffer(device, endpoint);
    return withinRange(call, fields, { size: contents.length, longest: call.room }, (start, end) =>
      device.endpoint(endpoint).bufferSanitized
        ? refusal('bufferClearedBySanitize')
        : success(contents.subarray(start, end)),
    );
  },
};

export const BUFFER_WRITE: MiCommand = {
  ...MiCommands.bufferWrite,
  available: hasBuffer,
  run(call) {
    const { device, data } = call;
    const { endpoint } = outOfBand(call);
    const contents = readBuffer(device, endpoint);
    return withinRange(call, fields, { size: contents.length }, (start) => {
      contents.set(data, start);
      fillBuffer(device, endpoint, contents);
      return SUCCESS;
    });
  },
};
