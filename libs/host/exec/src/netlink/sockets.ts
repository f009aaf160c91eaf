import { netlinkMessages, NetlinkProtocol, RouteGroup, RouteMessage } from '@vssd/linux';
import { paddedToDword, struct, u32 } from '@vssd/wire';
import { LRUCache } from 'lru-cache';
import type { Uevent } from '../files/path-table';
import type { Networks } from '../mctp/networks';
import type { TableChange } from '../mctp/tables';
import { type Descriptor, type Opening, type Reply, SystemError } from '../preload/protocol';
import { addressMessage } from './addresses';
import { linkMessage } from './links';
import { encodeMessage, Exchange } from './rtnetlink';

/** exec is not told when a netlink socket is closed, so the oldest entries make room. */
const MAX_WAITING_DATAGRAMS = 8192;
const MAX_WAITING_BYTES = 16 * 1024 * 1024;
const MAX_SUBSCRIBERS = 256;

/** The group of the kernel's uevents. udevd sends its own to group 2. */
const KERNEL_UEVENTS = 1;

const SERVED_GROUPS = new Map([
  [NetlinkProtocol.route, [RouteGroup.link, RouteGroup.mctpAddress]],
  [NetlinkProtocol.uevent, [KERNEL_UEVENTS]],
]);

/** What is left for the kernel follows. */
const Tickets = struct('Netlink tickets', 8, { first: u32(0), count: u32(4) });
/** The datagram follows. */
const Fetched = struct('Netlink datagram', 4, { group: u32(0) });
const Notice = struct('Netlink notice', 12, { fd: u32(0), inode: u32(4), ticket: u32(8) });
/** It starts with two masks of 64 bits: the groups that are joined, and those that are left. */
const Subscription = struct('Netlink subscription', 32, {
  protocol: u32(16),
  fd: u32(20),
  inode: u32(24),
  relay: u32(28),
});

interface Subscriber {
  readonly protocol: number;
  readonly groups: readonly number[];
  readonly fd: number;
  readonly relay: number;
}

/**
 * exec's side of the program's netlink sockets, which are the kernel's own. A datagram waits here
 * under a ticket, and the library puts that ticket into the socket; see its netlink.c.
 */
export class NetlinkSockets {
  private readonly waiting = new LRUCache<number, Buffer>({
    max: MAX_WAITING_DATAGRAMS,
    maxSize: MAX_WAITING_BYTES,
    sizeCalculation: ({ length }) => length,
  });
  /** By the inode number of the socket. */
  private readonly subscribers = new LRUCache<number, Subscriber>({ max: MAX_SUBSCRIBERS });
  /** The connection of each process's thread that posts the tickets of notices. */
  private readonly relays = new Map<number, Opening['push']>();
  private nextTicket = 0;
  private ueventCount = 0;

  constructor(private readonly networks: Networks) {
    networks.tables.onChange((change) => this.announceChange(change));
  }

  /** A socket has sent a datagram. The result is the length of what the kernel should get. */
  send(port: number, datagram: Buffer): Reply {
    const answers = netlinkMessages(datagram).map((bytes) => ({
      bytes,
      ...new Exchange(this.networks, bytes, port).answer(),
    }));
    const rest = answers.every(({ forKernel }) => forKernel)
      ? datagram
      : Buffer.concat(
          answers.flatMap(({ bytes, forKernel }) => (forKernel ? paddedToDword(bytes) : [])),
        );
    const first = this.nextTicket;
    for (const { datagrams } of answers) for (const each of datagrams) this.keep(each, 0);
    const data = Tickets.encode({ first, count: (this.nextTicket - first) >>> 0 }, rest);
    return { result: rest.length, data };
  }

  /** The result is the length of the datagram. */
  fetch(request: Buffer, peek: boolean): Reply {
    const ticket = u32(0).read(request);
    const data = this.waiting.get(ticket);
    if (!data) throw new SystemError('ENOBUFS');
    if (!peek) this.waiting.delete(ticket);
    return { result: data.length - Fetched.size, data };
  }

  /** The result is 1 if the socket has joined a group to which exec sends. */
  subscribe(request: Buffer): Reply {
    const { inode, ...subscriber } = Subscription.decode(request);
    const isIn = (offset: number, group: number): boolean =>
      ((request.readBigUInt64LE(offset) >> BigInt(group - 1)) & 1n) === 1n;
    const served = SERVED_GROUPS.get(subscriber.protocol) ?? [];
    const joined = served.filter((group) => isIn(0, group));
    const kept = this.subscribers.get(inode)?.groups.filter((group) => !isIn(8, group)) ?? [];
    const groups = [...joined, ...kept];
    if (groups.length > 0) this.subscribers.set(inode, { ...subscriber, groups });
    else this.subscribers.delete(inode);
    return { result: Number(joined.length > 0) };
  }

  openRelay({ argument: relay, push }: Opening): Descriptor {
    this.relays.set(relay, push);
    return {
      call: () => ({}),
      close: () => {
        this.relays.delete(relay);
        const own = [...this.subscribers].filter(([, subscriber]) => subscriber.relay === relay);
        for (const [inode] of own) this.subscribers.delete(inode);
      },
    };
  }

  announceUevent({ action, variables }: Uevent): void {
    const all = { ACTION: action, ...variables, SEQNUM: ++this.ueventCount };
    const lines = Object.entries(all).map(([name, value]) => `${name}=${value}\0`);
    const datagram = Buffer.from([`${action}@${variables.DEVPATH}\0`, ...lines].join(''));
    this.announce(NetlinkProtocol.uevent, KERNEL_UEVENTS, datagram);
  }

  private announceChange(change: TableChange): void {
    const { link, present } = change;
    const { newLink, deleteLink, newAddress, deleteAddress } = RouteMessage;
    const [group, message] =
      'eid' in change
        ? [
            RouteGroup.mctpAddress,
            addressMessage(link, change.eid, present ? newAddress : deleteAddress),
          ]
        : [RouteGroup.link, linkMessage(link, present ? newLink : deleteLink)];
    this.announce(NetlinkProtocol.route, group, encodeMessage(message));
  }

  private announce(protocol: number, group: number, datagram: Buffer): void {
    for (const [inode, subscriber] of this.subscribers) {
      if (subscriber.protocol !== protocol || !subscriber.groups.includes(group)) continue;
      const push = this.relays.get(subscriber.relay);
      push?.(Notice.encode({ fd: subscriber.fd, inode, ticket: this.keep(datagram, group) }));
    }
  }

  /** Returns the datagram's ticket. */
  private keep(datagram: Buffer, group: number): number {
    const ticket = this.nextTicket;
    this.nextTicket = (ticket + 1) >>> 0;
    this.waiting.set(ticket, Fetched.encode({ group }, datagram));
    return ticket;
  }
}
