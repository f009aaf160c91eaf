import { PhysicalBinding } from '@vssd/linux';
import { BASELINE_MTU, PacketHeader } from '@vssd/mctp';
import { PCIE_MAX_MTU } from '@vssd/pcie';
import { SMBUS_MAX_MTU, SmbusAddress } from '@vssd/smbus';
import type { Segment } from '../i2c/segment';
import type { Identity, MctpPort } from './port';

/** Far above the indexes of the machine's own interfaces, which netlink shows beside these. */
export const FIRST_LINK_INDEX = 1_000_001;

/** Linux counts the header of a packet into an MTU. The specifications do not. */
export const MIN_MTU = BASELINE_MTU + PacketHeader.size;

/** What a program can change of a link. */
export interface LinkSettings {
  up: boolean;
  mtu: number;
  network: number;
}

/** A network interface of the BMC: one for each SMBus segment, and one for each PCIe port. */
export class NetworkLink {
  readonly binding: number;
  readonly maxMtu: number;
  /** The BMC's own physical address. */
  readonly address: Buffer;
  readonly ports: MctpPort[] = [];
  /** As Linux makes the link. */
  readonly defaults: Readonly<LinkSettings>;
  settings: LinkSettings;
  /** The BMC's own EIDs on this link. The first is the source of what it sends. */
  localEids: number[] = [];

  constructor(
    readonly index: number,
    readonly name: string,
    /** Undefined on PCIe. */
    readonly segment: Segment | undefined,
    network: number,
    { address }: Identity,
  ) {
    this.binding = segment ? PhysicalBinding.smbus : PhysicalBinding.pcie;
    this.maxMtu = (segment ? SMBUS_MAX_MTU : PCIE_MAX_MTU) + PacketHeader.size;
    this.address = segment
      ? Buffer.of(address ?? SmbusAddress.controller)
      : Buffer.of(0, address ?? 0);
    // mctp-i2c starts at its largest MTU, and leaves it to the routes to say what a peer takes.
    this.defaults = { up: false, mtu: segment ? this.maxMtu : MIN_MTU, network };
    this.settings = { ...this.defaults };
  }

  /** The bytes of a message that fit a packet. On PCIe, all but the last are whole dwords. */
  payloadFor(mtu: number): number {
    const bytes = mtu - PacketHeader.size;
    return this.segment ? bytes : bytes - (bytes % 4);
  }
}

/** The links through which the ports are reached. */
export function linksTo(ports: readonly MctpPort[], identity: Identity): NetworkLink[] {
  const links: NetworkLink[] = [];
  for (const port of ports) {
    const { segment, network } = port;
    let link = segment && links.find((each) => each.segment === segment);
    if (!link) {
      const pcieLinks = links.filter((each) => !each.segment).length;
      const name = segment ? `mctpi2c${segment.number}` : `mctppci${pcieLinks}`;
      link = new NetworkLink(FIRST_LINK_INDEX + links.length, name, segment, network, identity);
      links.push(link);
    }
    link.ports.push(port);
  }
  return links;
}
