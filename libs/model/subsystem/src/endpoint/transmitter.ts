import type { Tampering } from '@vssd/faults';
import { fragment, packetCount } from '@vssd/mctp';
import { StateFlag } from '@vssd/nvme-mi';
import type { EndpointSpec } from '@vssd/spec';
import { at } from '@vssd/wire';
import type { Device } from '../device';
import { changeFlags } from './flags';
import type { Outgoing, Route } from './message';

/** Something whose messages the Pause flag holds back. */
export interface Sender {
  /** A report on any other message comes too late to matter. */
  readonly outgoing: Outgoing | undefined;
  /** What it has to send. It is asked only while the endpoint is not paused. */
  next(): Outgoing | undefined;
  /** The last packet has been delivered. */
  sent(): void;
}

interface Flight {
  readonly id: number;
  readonly sender: Sender;
  readonly outgoing: Outgoing;
  readonly packets: number;
}

/** An endpoint's way out: one transmission at a time, and its senders in turn. */
export class Transmitter {
  private flight: Flight | undefined;
  private turn = 0;
  /** A pause that belongs to a message in transit, and so is not stored. */
  private holding = false;

  constructor(
    private readonly device: Device,
    private readonly endpoint: EndpointSpec,
    private readonly senders: readonly Sender[],
  ) {}

  get paused(): boolean {
    const { flags = 0 } = this.device.endpoint(this.endpoint);
    return this.holding || (flags & StateFlag.paused) !== 0;
  }

  pause(): void {
    changeFlags(this.device, this.endpoint, { set: StateFlag.paused });
  }

  /** Auto-pause and the implicit pause. */
  hold(): void {
    this.holding = true;
  }

  resume(): void {
    this.holding = false;
    changeFlags(this.device, this.endpoint, { clear: StateFlag.paused });
  }

  /** Sends past the Pause flag, and asks for no report. */
  sendAtOnce(route: Route, body: Buffer, tampering?: Tampering): void {
    this.handOut(0, route, fragment(route.envelope, body, route.mtu), false, tampering);
  }

  /** Starts the next transmission, if there is one and nothing stands in its way. */
  pump(): void {
    if (this.flight || this.paused) return;
    const { senders, device } = this;
    for (let tries = 0; tries < senders.length; tries++) {
      const sender = at(senders, (this.turn + tries) % senders.length);
      const outgoing = sender.next();
      if (!outgoing) continue;
      this.turn = (this.turn + tries + 1) % senders.length;
      const { route, body, delivered, tampering } = outgoing;
      outgoing.tampering = undefined;
      // A paced bus takes one packet at a time, so that a Pause or an Abort can come between two.
      const end = device.spec.timing === 'realistic' && !tampering ? delivered + 1 : Infinity;
      const packets = fragment(route.envelope, body, route.mtu, delivered, end);
      const more = end < packetCount(body, route.mtu) || this.othersWait(sender);
      this.flight = { id: device.nextTransmissionId(), sender, outgoing, packets: packets.length };
      this.handOut(this.flight.id, route, packets, more, tampering);
      return;
    }
  }

  /** Nobody is left to report: all that waits counts as delivered, as no later report would come. */
  abandon(): void {
    if (!this.flight) return;
    this.flight = undefined;
    if (!this.paused) for (const sender of this.senders) if (sender.next()) sender.sent();
  }

  /** Takes the port's report. */
  noteDelivery(id: number, packets: number): void {
    const { flight } = this;
    if (flight?.id !== id) return;
    this.flight = undefined;
    const { sender, outgoing } = flight;
    if (sender.outgoing !== outgoing) return;
    // Nothing acknowledges a PCIe message, so what is lost there counts as sent.
    const stopped = packets < flight.packets && this.device.port(this.endpoint).kind === 'smbus';
    outgoing.delivered += stopped ? packets : flight.packets;
    if (stopped) this.hold();
    else if (outgoing.delivered >= packetCount(outgoing.body, outgoing.route.mtu)) sender.sent();
  }

  private othersWait(sender: Sender): boolean {
    for (const other of this.senders) if (other !== sender && other.next()) return true;
    return false;
  }

  /** The one place where packets leave the subsystem. */
  private handOut(
    id: number,
    { peer }: Route,
    packets: Buffer[],
    more: boolean,
    tampering?: Tampering,
  ): void {
    const { device, endpoint } = this;
    device.faults?.noteResponse();
    device.emit({
      kind: 'transmit',
      portId: endpoint.portId,
      endpoint: endpoint.indexOnPort,
      id,
      peer,
      packets,
      more,
      frequencyKhz: device.frequencyKhz(endpoint),
      tampering,
    });
  }
}
