import { setTimeout } from 'node:timers/promises';
import { type MctpMessage, messageOf } from '@vssd/api';
import { BROADCAST_EID, MessageType, NULL_EID, PacketHeader } from '@vssd/mctp';
import type { Segment } from '../i2c/segment';
import { SystemError, type Warn } from '../preload/protocol';
import { Bindings } from './bindings';
import { type NetworkLink, MIN_MTU } from './link';
import type { Networks, Way } from './networks';
import { type OpenRequest, OpenRequests } from './open-requests';
import type { MctpPort } from './port';
import type { MctpTables } from './tables';
import { type Peer, Tags } from './tags';

/** With more messages than this on their way, a send waits for its own to arrive. */
const MAX_UNDER_WAY = 64;
/** A fleet that has stopped answering must not keep exec from ending. */
const DRAIN_MS = 5000;

/** An interface, and a physical address on it. */
export interface Physical {
  readonly index: number;
  readonly address: Buffer;
}

export interface Datagram {
  readonly message: MctpMessage;
  readonly network: number;
  /** Undefined for a message from a local EID. */
  readonly from?: { readonly link: NetworkLink; readonly port: MctpPort };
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

/**
 * Does the job of the kernel's MCTP stack for a program on a BMC: it carries messages for sockets.
 */
export class MctpStack {
  readonly tags = new Tags<Receiver>();
  readonly bindings = new Bindings<Receiver>();
  readonly tables: MctpTables;
  private readonly requests = new OpenRequests<Receiver>();
  private readonly underWay = new Set<Promise<void>>();
  /** For each SMBus, by its root segment. */
  private readonly lastAddressed = new Map<Segment, MctpPort>();

  constructor(
    private readonly networks: Networks,
    private readonly warn: Warn,
  ) {
    this.tables = networks.tables;
    for (const port of networks.ports) port.bmc.onMessage((message) => this.arrive(port, message));
  }

  /** Returns once the drives have everything that the program sent. */
  async drain(): Promise<void> {
    await Promise.race([Promise.all(this.underWay), setTimeout(DRAIN_MS, [], { ref: false })]);
  }

  dropTag(socket: Receiver, peer: Peer, tag: number): void {
    this.tags.drop(socket, peer, tag);
    this.requests.abandon(socket, tag, peer.eid);
  }

  release(socket: Receiver): void {
    this.bindings.remove(socket);
    this.tags.release(socket);
    this.requests.release(socket);
  }

  /**
   * Like the kernel, returns once the message is queued: the program does not learn whether it was
   * delivered.
   */
  async send(socket: Receiver, outgoing: Outgoing): Promise<void> {
    const { tagOwner, body } = outgoing;
    const { eid } = outgoing.peer;
    const way = await this.wayFor(outgoing);
    const peer = { network: way?.link.settings.network ?? outgoing.peer.network, eid };

    const preallocated = tagOwner && outgoing.tag !== undefined;
    const tag = outgoing.tag ?? this.tags.allocate(socket, peer);
    if (preallocated && !this.tags.isPreallocated(socket, peer, tag))
      throw new SystemError('ENOENT');
    const sourceEid = way ? (way.link.localEids[0] ?? NULL_EID) : eid;
    const mtu = way?.link.payloadFor(Math.max(way.mtu, MIN_MTU)) ?? 0;
    const message = { destinationEid: eid, sourceEid, tag, tagOwner, body, mtu };
    if (!way) return this.deliver({ message, network: peer.network });

    const holdsMuxes = tagOwner && way.link.segment?.hasMuxes;
    const request = holdsMuxes ? this.requests.open(socket, message, preallocated) : undefined;
    const sent = this.transmit(way, message, request)
      .catch((error: unknown) => this.warn(messageOf(error)))
      .finally(() => {
        this.underWay.delete(sent);
        // This also ends a request that never reached a drive.
        void request?.awaitResponse();
      });
    this.underWay.add(sent);
    if (this.underWay.size > MAX_UNDER_WAY) await sent;
  }

  /** Undefined for a message to a local EID. */
  private async wayFor({ peer, physical, body }: Outgoing): Promise<Way | undefined> {
    if (!physical && this.tables.isLocal(peer)) return undefined;
    const way = await (physical
      ? this.networks.wayThrough(physical.index, physical.address)
      : this.networks.wayTo(peer));
    if (!way.link.settings.up) throw new SystemError('ENETDOWN');
    // Only the last packet of a message may be smaller than the baseline.
    if (way.mtu < MIN_MTU && PacketHeader.size + body.length > way.mtu)
      throw new SystemError('EMSGSIZE');
    return way;
  }

  private async transmit(way: Way, message: MctpMessage, request?: OpenRequest): Promise<void> {
    const { owner } = way;
    const port = owner ? way.port : await this.portAt(way, message);
    if (!port) return;
    const discardReason = await this.put(port, message, request);
    if (!owner || !discardReason.startsWith('unknown-eid')) return;
    // A reset took the EID. The drive has not acted on the message, so it is safe to repeat.
    await owner.refresh();
    if (owner.find(message.destinationEid) === port) await this.put(port, message, request);
  }

  private async portAt(way: Way, message: MctpMessage): Promise<MctpPort | undefined> {
    const { link, address } = way;
    if (!link.segment && message.destinationEid === BROADCAST_EID) return link.ports[0];
    const ports = [...(way.port ? [way.port] : []), ...link.ports];
    const find = (): MctpPort | undefined => ports.find((port) => port.address.equals(address));
    if (find()) return find();
    // ARP may have moved a port since it was last looked at.
    const present = link.ports.filter(({ bay }) => !bay.isDeleted);
    await Promise.all(present.map(async (port) => port.update(await port.bay.drive.inspect())));
    return find();
  }

  /**
   * Sends a message, and returns why the drive discarded it, if it did. Like Linux's mctp-i2c, it
   * keeps the muxes as they are until the response has come, which could not get through otherwise.
   */
  private async put(port: MctpPort, message: MctpMessage, request?: OpenRequest): Promise<string> {
    const unlock = await port.segment?.lock();
    if (port.segment) this.lastAddressed.set(port.segment.root, port);
    let response: Promise<void> | undefined;
    try {
      const { acknowledged, discardReason } = await port.bmc.send(message);
      if (acknowledged && !discardReason) response = request?.awaitResponse();
      return discardReason;
    } finally {
      void Promise.resolve(response).then(unlock);
    }
  }

  private arrive(port: MctpPort, message: MctpMessage): void {
    const link = this.networks.linkOf(port);
    if (!link?.settings.up || !this.isSender(port, message)) return;
    const { network } = link.settings;
    const { destinationEid: eid, tagOwner, body } = message;
    if (eid !== NULL_EID && eid !== BROADCAST_EID && !this.tables.isLocal({ network, eid })) return;
    if (port.assigning && !tagOwner && body[0] === MessageType.control) return;
    this.deliver({ message, network, from: { link, port } });
  }

  /** Ports behind muxes share an address, so what one of them sends late is heard for all. */
  private isSender(port: MctpPort, { sourceEid }: MctpMessage): boolean {
    const root = port.segment?.root;
    if (!root?.hasMuxes) return true;
    const alike = this.networks.ports.filter(
      (other) => other.segment?.root === root && other.address.equals(port.address),
    );
    const hasEid = (other: MctpPort): boolean =>
      sourceEid !== NULL_EID && other.eidsIn(other.bay.state).includes(sourceEid);
    const last = alike.filter((other) => other === this.lastAddressed.get(root));
    const candidates = [...last, ...alike];
    const sender =
      candidates.find(({ segment }) => segment?.isLocked) ??
      candidates.find(hasEid) ??
      candidates[0];
    return sender === port;
  }

  private deliver(datagram: Datagram): void {
    const { message, network } = datagram;
    if (message.tagOwner) return this.bindings.listenerFor(message, network)?.deliver(datagram);
    const socket = this.tags.claim({ network, eid: message.sourceEid }, message.tag);
    if (!socket) return;
    socket.deliver(datagram);
    this.requests.answer(socket, message);
  }
}
