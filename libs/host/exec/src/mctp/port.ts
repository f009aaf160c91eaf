import { type DriveState, type PortState, PortKind } from '@vssd/api';
import { BusOwner, type MessageController, Requester } from '@vssd/client';
import { MessageType, NULL_EID } from '@vssd/mctp';
import { readAddress, writeAddress } from '@vssd/smbus';
import type { Bay } from '../bay';
import type { Segment } from '../i2c/segment';

/** The BMC that the program acts as. */
export interface Identity {
  readonly eid: number;
  /** Its SMBus address, which also serves as its PCIe requester ID. Undefined for the defaults. */
  readonly address: number | undefined;
}

const NETWORKS = ['smbus', 'pcie0', 'pcie1'];
/** Enough for the largest mux, of 64 channels. */
const MUX_BYTES = 8;

/** Ports on a carrier have a prefix: `1/smbus`. */
export const networkOf = (port: string): number => NETWORKS.indexOf(port.replace(/.*\//, '')) + 1;

/** One port of a drive that has Management Endpoints. */
export class MctpPort {
  /** The network that its link is on at the start. */
  readonly network: number;
  /** The EIDs of the bridge and the endpoints that had one when the bus owner last looked. */
  eids: number[] = [];
  /** The EIDs that it last had, and gets again after a reset. */
  reserved: readonly number[] = [];
  complete = false;
  /** While true, control responses belong to the bus owner and not to the program. */
  assigning = false;

  constructor(
    /** Counts the ports from 1. Extended addressing takes it in place of the index of a link. */
    readonly number: number,
    readonly bay: Bay,
    public state: PortState,
    /** Undefined on PCIe. */
    readonly segment: Segment | undefined,
    readonly bmc: MessageController,
    private readonly identity: Identity,
  ) {
    this.network = networkOf(state.name);
  }

  /** Such as `ssd0 smbus`. */
  get name(): string {
    return `${this.bay.drive.name} ${this.state.name}`;
  }

  /** The port's physical address, in the form of `smctp_haddr`. */
  get address(): Buffer {
    const { kind, address = 0 } = this.state.route ?? {};
    return kind === PortKind.PORT_KIND_PCIE ? Buffer.of(address >> 8, address) : Buffer.of(address);
  }

  /** The EIDs of the bridge and of each endpoint, or the null EID where there is none. */
  eidsIn({ ports, endpoints }: DriveState): number[] {
    const { name } = this.state;
    const bridges = ports.flatMap((port) => (port.name === name && port.bridge) || []);
    return [...bridges, ...endpoints.filter(({ port }) => port === name)].map(({ eid }) => eid);
  }

  update(state: DriveState): void {
    this.state = state.ports.find(({ name }) => name === this.state.name) ?? this.state;
    const eids = this.eidsIn(state);
    this.eids = [...new Set(eids)].filter((eid) => eid !== NULL_EID);
    this.complete = !eids.includes(NULL_EID);
  }

  /** Gives the port EIDs that are not taken, and keeps those that it has if it can. */
  async assign(taken: ReadonlySet<number>): Promise<void> {
    const { bmc } = this;
    const requester = new Requester(
      {
        send: (message) => bmc.send(message),
        onLost: bmc.onLost,
        onMessage: (listener) =>
          bmc.onMessage((message) => {
            if (message.body[0] === MessageType.control) listener(message);
          }),
      },
      this.identity.eid,
    );
    const lowest = this.eids.length > 0 ? 0 : (this.reserved[0] ?? 0);
    const below = Array.from({ length: lowest }, (_, eid) => eid);
    const options = { taken: new Set([...taken, ...below]), renumber: true };
    const unlock = await this.segment?.lock();
    this.assigning = true;
    try {
      const { eid, endpoints } = await this.keepingMuxes(() =>
        new BusOwner(requester).assign(options),
      );
      this.reserved = this.eids = [...new Set([eid, ...endpoints])];
      this.complete = true;
    } finally {
      this.assigning = false;
      unlock?.();
    }
  }

  /** A program that uses i2c-dev must find the muxes as they were. */
  private async keepingMuxes<T>(work: () => Promise<T>): Promise<T> {
    const muxes = this.state.route?.muxes ?? [];
    if (muxes.length === 0) return work();
    const bus = await this.bay.drive.bus(this.state.name, this.identity);
    const select = (address: number, channels: Buffer): Promise<unknown> =>
      bus.transfer(Buffer.of(writeAddress(address), ...channels));
    const found: [number, Buffer][] = [];
    try {
      for (const { address, channels } of muxes) {
        const { data } = await bus.transfer(Buffer.of(readAddress(address)), MUX_BYTES);
        // Work out the width of the mux's register: reads beyond it give idle bytes, and a longer
        // write is refused.
        const width = data.findLastIndex((byte) => byte !== 0 && byte !== 0xff) + 1;
        found.unshift([address, data.subarray(0, Math.max(width, channels.length))]);
        await select(address, channels);
      }
      return await work();
    } finally {
      for (const [address, channels] of found) await select(address, channels);
      await bus.close();
    }
  }
}
