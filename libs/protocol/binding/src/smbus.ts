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
  kind: 'smbus',
  name: 'SMBus',
  aFrame: 'an SMBus frame',
  portType: PortType.smbus,
  addressBytes: 1,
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
  describe: (address) => `address 0x${address.toString(16).padStart(2, '0')}`,
  toMessageForm: writeAddress,
  fromMessageForm: (address) => address >> 1,
};
