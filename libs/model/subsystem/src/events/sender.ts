import type { Outgoing, Sender } from '@vssd/endpoint';
import { MAX_EVENT_LIST_BYTES, MessageKind, MiHeader, OUT_OF_BAND, withMic } from '@vssd/nvme-mi';
import type { EndpointSpec } from '@vssd/spec';
import type { Device } from '../device';
import type { PauseFlag } from '../responders/nvme-mi/pause';
import { encodeOccurrences } from './occurrences';
import type { EventMessage, EventState } from './state';

const TAGS = 8;

/** Sends each try of an endpoint's event message once. */
export class EventSender implements Sender {
  private taken: EventMessage | undefined;
  private unsent: Outgoing | undefined;

  constructor(
    private readonly device: Device,
    private readonly endpoint: EndpointSpec,
    private readonly pauseFlag: PauseFlag,
  ) {}

  /** A try ends when it is acknowledged, repeated or given up. */
  get outgoing(): Outgoing | undefined {
    const { events } = this.device.endpoint(this.endpoint);
    return events?.message === this.taken ? this.unsent : undefined;
  }

  next(): Outgoing | undefined {
    const { events } = this.device.endpoint(this.endpoint);
    if (!events?.message || this.pauseFlag.paused) return undefined;
    if (events.message !== this.taken) {
      this.taken = events.message;
      this.unsent = this.canSend() ? this.encode(events, events.message) : undefined;
    }
    return this.outgoing;
  }

  sent(): void {
    this.unsent = undefined;
  }

  refused(): void {
    this.pauseFlag.pauseImplicitly();
  }

  private canSend(): boolean {
    const { device } = this;
    const port = device.port(this.endpoint);
    const needsMain = port.kind === 'pcie' || !port.auxiliaryPower;
    return device.isUp(port.id) && (device.state.power === 'on' || !needsMain);
  }

  private encode(
    { target }: EventState,
    { occurrences, generation, retries }: EventMessage,
  ): Outgoing {
    const list = encodeOccurrences(occurrences, MAX_EVENT_LIST_BYTES, { generation, retries });
    const envelope = {
      destinationEid: target.eid,
      sourceEid: target.ownEid,
      tag: generation % TAGS,
      tagOwner: true,
    };
    return {
      route: { peer: target.peer, envelope, mtu: this.device.mtu(this.endpoint) },
      body: withMic(MiHeader.encode({ messageType: OUT_OF_BAND, kind: MessageKind.event }, list)),
      delivered: 0,
    };
  }
}
