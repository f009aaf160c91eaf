// An endpoint's way out. Its senders take turns, and one transmission is in flight at a time. The
// port reports how many of its packets were delivered, and only then does the next one start. A
// message that its receiver refused part-way goes on from there when its sender offers it again.

import { bindingOf } from '@vssd/binding';
import type { Tampering } from '@vssd/faults';
import { type Envelope, fragment, packetCount } from '@vssd/mctp';
import type { EndpointSpec } from '@vssd/spec';
import { noElement } from '@vssd/wire';
import type { EndpointHost } from './host';

/** Where a message goes, and in packets of what size. */
export interface Route {
  readonly peer: number;
  readonly envelope: Envelope;
  readonly mtu: number;
}

/** A message on its way out. */
export interface Outgoing {
  readonly route: Route;
  readonly body: Buffer;
  /** How many of its packets have been delivered. */
  delivered: number;
  /** Faults for its first transmission. */
  tampering?: Tampering;
}

/** A part of a responder whose messages wait for their turn, such as a command slot. */
export interface Sender {
  /** The message that it is sending. A report on any other comes too late to matter. */
  readonly outgoing: Outgoing | undefined;
  /** What it wants to send now. */
  next(): Outgoing | undefined;
  /** The last packet has been delivered. */
  sent(): void;
  /** The receiver did not acknowledge a packet. The sender must wait, or give the message up. */
  refused(): void;
}

interface Flight {
  readonly id: number;
  readonly sender: Sender;
  readonly outgoing: Outgoing;
  readonly packets: number;
}

export class Transmitter {
  private senders: readonly Sender[] = [];
  private flight: Flight | undefined;
  private turn = 0;

  constructor(
    private readonly host: EndpointHost,
    private readonly endpoint: EndpointSpec,
  ) {}

  add(...senders: Sender[]): void {
    // Unlike `push`, this leaves no spare room in each of many endpoints.
    this.senders = this.senders.concat(senders);
  }

  /** Sends out of turn, and asks for no report. */
  sendAtOnce(route: Route, body: Buffer, tampering?: Tampering): void {
    this.handOut(0, route, fragment(route.envelope, body, route.mtu), false, tampering);
  }

  /** Starts the next transmission, if there is one and nothing stands in its way. */
  pump(): void {
    if (this.flight) return;
    const { senders, host } = this;
    for (let tries = 0; tries < senders.length; tries++) {
      const index = (this.turn + tries) % senders.length;
      const sender = senders[index] ?? noElement(index);
      const outgoing = sender.next();
      if (!outgoing) continue;
      this.turn = index + 1;
      const { route, body, delivered, tampering } = outgoing;
      outgoing.tampering = undefined;
      // A paced bus takes one packet at a time, so that a Pause or an Abort can come between two.
      const end = host.spec.timing === 'realistic' && !tampering ? delivered + 1 : Infinity;
      const packets = fragment(route.envelope, body, route.mtu, delivered, end);
      const more = end < packetCount(body, route.mtu) || this.othersWait(sender);
      this.flight = { id: host.nextTransmissionId(), sender, outgoing, packets: packets.length };
      this.handOut(this.flight.id, route, packets, more, tampering);
      return;
    }
  }

  /** Nobody is left to report: all that waits counts as delivered, as no later report would come. */
  abandon(): void {
    if (!this.flight) return;
    this.flight = undefined;
    for (const sender of this.senders) if (sender.next()) sender.sent();
  }

  /** Takes the port's report. */
  noteDelivery(id: number, packets: number): void {
    const { flight } = this;
    if (flight?.id !== id) return;
    this.flight = undefined;
    const { sender, outgoing } = flight;
    if (sender.outgoing !== outgoing) return;
    // Where nothing acknowledges a packet, as on PCIe, one that is lost counts as sent.
    const stopped =
      packets < flight.packets && bindingOf(this.host.port(this.endpoint)).acknowledges;
    outgoing.delivered += stopped ? packets : flight.packets;
    if (stopped) sender.refused();
    else if (outgoing.delivered >= packetCount(outgoing.body, outgoing.route.mtu)) sender.sent();
  }

  private othersWait(sender: Sender): boolean {
    for (const other of this.senders) if (other !== sender && other.next()) return true;
    return false;
  }

  /** The one place where packets leave the endpoint. */
  private handOut(
    id: number,
    { peer }: Route,
    packets: Buffer[],
    more: boolean,
    tampering?: Tampering,
  ): void {
    const { host, endpoint } = this;
    host.faults?.noteResponse();
    host.emit({
      kind: 'transmit',
      portId: endpoint.portId,
      endpoint: endpoint.indexOnPort,
      id,
      peer,
      packets,
      more,
      frequencyKhz: host.frequencyKhz(endpoint),
      tampering,
    });
  }
}
