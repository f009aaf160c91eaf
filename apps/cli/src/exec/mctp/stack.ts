import { setTimeout } from 'node:timers/promises';
import { type MctpMessage, messageOf } from '@vssd/api';
import { BROADCAST_EID, MessageHeader, MessageType, NULL_EID } from '@vssd/mctp';
import type { Target } from '../options';
import { SystemError, type Warn } from '../protocol';
import { type Identity, Link, networkOf } from './link';
import { Routes } from './routes';
import { ANY_EID, ANY_NETWORK, type Peer, Tags } from './tags';

/** With more messages than this on their way, a send waits for its own to arrive. */
const MAX_UNDER_WAY = 64;
/** A fleet that has stopped answering must not keep exec from ending. */
const DRAIN_MS = 5000;

/** An interface, and a physical address on it. */
export interface Physical {
  readonly index: number;
  readonly address: Buffer;
}

export interface Binding extends Peer {
  readonly type: number;
}

export interface Datagram {
  readonly message: MctpMessage;
  readonly network: number;
  /** Undefined for a message from the local EID. */
  readonly from?: Physical;
}

/** A socket, as the stack knows it. */
export interface Receiver {
  deliver(datagram: Datagram): void;
}

export interface Outgoing {
  readonly peer: Peer;
  /** Set to bypass the routes. */
  readonly physical: Physical | undefined;
  /** Undefined to have one allocated. */
  readonly tag: number | undefined;
  readonly tagOwner: boolean;
  readonly body: Buffer;
}

/** What the kernel's MCTP stack and a bus owner are to a program on a BMC. */
export class MctpStack {
  readonly tags = new Tags<Receiver>();
  readonly links: Link[] = [];
  private readonly networks = new Map<number, Routes>();
  private readonly bindings = new Map<Receiver, Binding>();
  private readonly underWay = new Set<Promise<void>>();

  constructor(
    private readonly identity: Identity,
    private readonly warn: Warn,
  ) {}

  /** Attaches to every port that has an endpoint. */
  async start(targets: readonly Target[], assigns: boolean): Promise<void> {
    const ports = targets.flatMap(({ drive, state }) =>
      state.ports
        .filter(({ name }) => state.endpoints.some(({ port }) => port === name))
        .sort((a, b) => networkOf(a.name) - networkOf(b.name))
        .map((port) => ({ drive, state, port })),
    );
    const links = ports.map(async ({ drive, state, port }, position) => {
      const controller = await drive.mctp(port.name, this.identity);
      const link = new Link(position + 1, drive, port, controller, this.identity);
      // Attaching moves a drive that shares its address with a neighbour.
      link.update(port.route?.contested ? await drive.inspect() : state);
      controller.onMessage((message) => this.arrive(link, message));
      controller.onLost(() => (link.eids = []));
      return link;
    });
    this.links.push(...(await Promise.all(links)));

    for (const network of new Set(this.links.map((link) => link.network))) {
      const members = this.links.filter((link) => link.network === network);
      this.networks.set(network, new Routes(members, this.identity.eid, assigns, this.warn));
    }
    await Promise.all([...this.networks.values()].map((routes) => routes.assign()));
  }

  /** Returns once the drives have everything that the program sent. */
  async drain(): Promise<void> {
    await Promise.race([Promise.all(this.underWay), setTimeout(DRAIN_MS, [], { ref: false })]);
  }

  bind(socket: Receiver, binding: Binding): void {
    if (this.bindings.has(socket)) throw new SystemError('EINVAL');
    const { network, eid, type } = binding;
    for (const other of this.bindings.values()) {
      if (other.network === network && other.eid === eid && other.type === type) {
        throw new SystemError('EADDRINUSE');
      }
    }
    this.bindings.set(socket, binding);
  }

  release(socket: Receiver): void {
    this.bindings.delete(socket);
    this.tags.release(socket);
  }

  /** Like the kernel, returns once the message is queued: what the bus makes of it is not told. */
  async send(socket: Receiver, outgoing: Outgoing): Promise<void> {
    const { physical, tagOwner, body } = outgoing;
    const { eid } = outgoing.peer;
    const local = !physical && eid === this.identity.eid;
    const link = local ? undefined : await this.linkFor(outgoing);
    const peer = { network: link?.network ?? outgoing.peer.network, eid };

    const tag = outgoing.tag ?? this.tags.allocate(socket, peer);
    if (tagOwner && outgoing.tag !== undefined && !this.tags.isPreallocated(socket, peer, tag)) {
      throw new SystemError('ENOENT');
    }
    const sourceEid = this.identity.eid;
    const message = { destinationEid: eid, sourceEid, tag, tagOwner, body, mtu: 0 };
    if (!link) {
      this.deliver({ message, network: peer.network });
      return;
    }

    const sent = this.transmit(link, message, physical)
      .catch((error: unknown) => this.warn(messageOf(error)))
      .finally(() => this.underWay.delete(sent));
    this.underWay.add(sent);
    if (this.underWay.size > MAX_UNDER_WAY) await sent;
  }

  private async linkFor({ peer, physical }: Outgoing): Promise<Link> {
    if (physical) {
      const link = this.links[physical.index - 1];
      if (!link) throw new SystemError('ENODEV');
      if (physical.address.length !== link.address.length) throw new SystemError('EMSGSIZE');
      await this.networks.get(link.network)?.refreshing;
      return link;
    }
    const routes = this.networks.get(peer.network);
    await routes?.refreshing;
    if (!routes?.find(peer.eid)) await routes?.refresh();
    const link = routes?.find(peer.eid);
    if (!link) throw new SystemError('EHOSTUNREACH');
    return link;
  }

  private async transmit(link: Link, message: MctpMessage, physical?: Physical): Promise<void> {
    if (physical) {
      // ARP may have moved the port since it was last looked at.
      if (!physical.address.equals(link.address)) link.update(await link.drive.inspect());
      const broadcast = message.destinationEid === BROADCAST_EID && link.address.length > 1;
      if (broadcast || physical.address.equals(link.address)) await link.controller.send(message);
      return;
    }
    const { discardReason } = await link.controller.send(message);
    if (!discardReason.startsWith('unknown-eid')) return;
    // A reset took the EID. The drive has not acted on the message, so it is safe to repeat.
    const routes = this.networks.get(link.network);
    await routes?.refresh();
    if (routes?.find(message.destinationEid) === link) await link.controller.send(message);
  }

  private arrive(link: Link, message: MctpMessage): void {
    if (![this.identity.eid, NULL_EID, BROADCAST_EID].includes(message.destinationEid)) return;
    if (link.assigning && !message.tagOwner && message.body[0] === MessageType.control) return;
    const { network, index, address } = link;
    // Ports behind a mux share an address, so the link of each hears what one of them sends.
    const sender = this.networks.get(network)?.find(message.sourceEid);
    const foreign = link.eids.length > 0 && !link.eids.includes(message.sourceEid);
    if (foreign && sender?.port.route?.muxes.length) return;
    this.deliver({ message, network, from: { index, address } });
  }

  private deliver(datagram: Datagram): void {
    const { message, network } = datagram;
    const socket = message.tagOwner
      ? this.listenerFor(datagram)
      : this.tags.claim({ network, eid: message.sourceEid }, message.tag);
    socket?.deliver(datagram);
  }

  /** The socket whose binding fits a request best. */
  private listenerFor({ message, network }: Datagram): Receiver | undefined {
    const type = MessageHeader.fields.type.read(message.body);
    const wildcards = (binding: Binding): number =>
      Number(binding.network === ANY_NETWORK) + Number(binding.eid === ANY_EID);
    const fitting = [...this.bindings].filter(
      ([, binding]) =>
        binding.type === type &&
        [ANY_NETWORK, network].includes(binding.network) &&
        [ANY_EID, message.destinationEid].includes(binding.eid),
    );
    return fitting.sort(([, a], [, b]) => wildcards(a) - wildcards(b))[0]?.[0];
  }
}
