import { PortType } from '@vssd/nvme-mi';
import { decodeVdm, encodeVdm, PCIE_MAX_MTU, Routing } from '@vssd/pcie';
import type { Binding } from './binding';

export const ROOT_COMPLEX = 0;

const ROUTINGS = { target: Routing.byId, everyone: Routing.broadcast, root: Routing.toRootComplex };

const hexByte = (value: number): string => value.toString(16).padStart(2, '0');

/** DSP0238: each packet is one posted vendor-defined message. */
export const PCIE: Binding = {
  kind: 'pcie',
  name: 'PCIe',
  aFrame: 'a TLP',
  portType: PortType.pcie,
  addressBytes: 2,
  bmcAddress: { usual: ROOT_COMPLEX, lowest: 0, highest: 0xffff },
  isShared: false,
  acknowledges: false,
  reads: false,
  hasFrequency: false,
  hasDiscovery: true,
  maxMtu: PCIE_MAX_MTU,
  // A TLP carries whole dwords, and only the last packet of a message may be padded.
  mtuStep: 4,

  encode: (requesterId, targetId, packet, delivery = 'target') =>
    encodeVdm({ routing: ROUTINGS[delivery], requesterId, targetId, packet }),
  decode(frame) {
    const decoded = decodeVdm(frame);
    if ('discard' in decoded) return decoded;
    const { requesterId: source, targetId: target, routing, packet } = decoded;
    if (routing === Routing.byId) return { source, target, delivery: 'target', packet };
    return {
      source,
      target,
      delivery: routing === Routing.broadcast ? 'everyone' : 'root',
      packet,
    };
  },
  // The link layer's checksum is not modelled.
  corrupt: () => undefined,
  describe: (id) => `${hexByte(id >> 8)}:${hexByte((id >> 3) & 0x1f)}.${id & 7}`,
  toMessageForm: (address) => address,
  fromMessageForm: (address) => address,
};
