import { PortType } from '@vssd/nvme-mi';
import { decodeVdm, encodeVdm, PCIE_MAX_MTU, Routing } from '@vssd/pcie';
import type { Binding } from './binding';

export const ROOT_COMPLEX = 0;

const ROUTINGS = { target: Routing.byId, everyone: Routing.broadcast, root: Routing.toRootComplex };

/** DSP0238: each packet is one posted vendor-defined message. */
export const PCIE: Binding = {
  portType: PortType.pcie,
  bmcAddress: { usual: ROOT_COMPLEX, lowest: 0, highest: 0xffff },
  isShared: false,
  acknowledges: false,
  reads: false,
  hasFrequency: false,
  hasDiscovery: true,
  maxMtu: PCIE_MAX_MTU,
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
  toMessageForm: (address) => address,
  fromMessageForm: (address) => address,
};
