import { PortType } from '@vssd/nvme-mi';
import {
  decodeFrame,
  encodeFrame,
  FIRST_ADDRESS,
  LAST_ADDRESS,
  SMBUS_MAX_MTU,
  SmbusAddress,
  writeAddress,
} from '@vssd/smbus';
import type { Binding } from './binding';

/** DSP0237: each packet is one SMBus block write. */
export const SMBUS: Binding = {
  portType: PortType.smbus,
  bmcAddress: { usual: SmbusAddress.controller, lowest: FIRST_ADDRESS, highest: LAST_ADDRESS },
  isShared: true,
  acknowledges: true,
  reads: true,
  hasFrequency: true,
  hasDiscovery: false,
  maxMtu: SMBUS_MAX_MTU,
  mtuStep: 1,

  encode: (source, target, packet) => encodeFrame(target, source, packet),
  decode(frame) {
    const decoded = decodeFrame(frame);
    if ('discard' in decoded) return decoded;
    const { source, destination: target, packet } = decoded;
    return { source, target, delivery: 'target', packet };
  },
  corrupt(frame) {
    frame[frame.length - 1] = ~frame.readUInt8(frame.length - 1);
  },
  toMessageForm: writeAddress,
  fromMessageForm: (address) => address >> 1,
};
