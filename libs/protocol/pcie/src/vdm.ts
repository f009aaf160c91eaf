import { PacketHeader } from '@vssd/mctp';
import { bigEndian, bits, type Discard, flag, resized, struct, u8 } from '@vssd/wire';

/** The first byte of a message TLP with data, by routing. */
export const Routing = { toRootComplex: 0x70, byId: 0x72, broadcast: 0x73 } as const;
export type Routing = (typeof Routing)[keyof typeof Routing];

const VENDOR_DEFINED_TYPE_1 = 0x7f;
const DMTF = 0x1ab4;
const DIGEST_BYTES = 4;
/** The length field holds at most 1,024 dwords. */
export const PCIE_MAX_MTU = 4096;

/** The MCTP header follows, as the fourth dword of the TLP header. */
export const VdmHeader = struct('MCTP over PCIe VDM', 12, {
  routing: u8(0),
  digest: flag(2, 7), // TD
  poisoned: flag(2, 6), // EP
  lengthHigh: bits(2, 1, 0),
  lengthLow: u8(3),
  requesterId: bigEndian(4, 2),
  padBytes: bits(6, 5, 4),
  vdmCode: bits(6, 3, 0),
  messageCode: u8(7),
  targetId: bigEndian(8, 2),
  vendorId: bigEndian(10, 2),
});

export interface Vdm {
  readonly routing: Routing;
  readonly requesterId: number;
  /** Counts only when routed by ID. */
  readonly targetId: number;
  readonly packet: Buffer;
}

export type VdmError = 'bad-tlp' | 'not-mctp';

export function encodeVdm({ routing, requesterId, targetId, packet }: Vdm): Buffer {
  const dwords = Math.ceil((packet.length - PacketHeader.size) / 4);
  const padded = resized(packet, PacketHeader.size + dwords * 4);
  const header = {
    routing,
    lengthHigh: (dwords >> 8) & 3,
    lengthLow: dwords & 0xff,
    requesterId,
    padBytes: padded.length - packet.length,
    messageCode: VENDOR_DEFINED_TYPE_1,
    targetId,
    vendorId: DMTF,
  };
  return VdmHeader.encode(header, padded);
}

function isRouting(value: number): value is Routing {
  return value === Routing.byId || value === Routing.broadcast || value === Routing.toRootComplex;
}

/** An ECRC is allowed, and not checked. */
export function decodeVdm(tlp: Buffer): Vdm | Discard<VdmError> {
  const header = VdmHeader.decode(tlp);
  const { routing, requesterId, targetId } = header;
  const dwords = header.lengthHigh * 256 + header.lengthLow || 1024;
  const end = VdmHeader.size + PacketHeader.size + dwords * 4;
  if (tlp.length !== end + (header.digest ? DIGEST_BYTES : 0)) return { discard: 'bad-tlp' };
  if (header.poisoned || !isRouting(routing)) return { discard: 'bad-tlp' };
  if (header.messageCode !== VENDOR_DEFINED_TYPE_1 || header.vendorId !== DMTF || header.vdmCode) {
    return { discard: 'not-mctp' };
  }
  const packet = tlp.subarray(VdmHeader.size, end - header.padBytes);
  // Only the last packet of a message may be padded.
  if (header.padBytes > 0 && !PacketHeader.fields.end.read(packet)) return { discard: 'bad-tlp' };
  return { routing, requesterId, targetId, packet };
}

/** The routing ID of a function of device 0. Beyond function 7 it is an ARI one. */
export function routingId(bus: number, functionNumber = 0): number {
  return (bus << 8) | functionNumber;
}
