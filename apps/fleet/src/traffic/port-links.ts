import { failureOf, type FrameEvent, type FrameOperation } from '@vssd/api';
import type { ExchangeRequest, ExchangeResponse } from '@vssd/api/internal';
import { Link, type Peers, type PortRpc } from '@vssd/grpc';
import type { PortKindName } from '@vssd/spec';

export interface Receiver {
  receive(event: FrameEvent): void;
}

/** The one frame stream to a port service, which the controllers of one tenant share. */
export class PortLink {
  private readonly link: Link<FrameOperation, ExchangeRequest, ExchangeResponse>;
  private readonly receivers = new Map<number, Receiver>();
  private lastHandle = 0;

  constructor(service: PortRpc) {
    this.link = new Link<FrameOperation, ExchangeRequest, ExchangeResponse>({
      open: (responses) => service.exchange(responses),
      batch: (operations) => ({ operations }),
      receive: ({ events }) => {
        for (const event of events) this.receivers.get(event.handle)?.receive(event);
      },
      lose: (error) => {
        for (const [handle, receiver] of [...this.receivers])
          receiver.receive({ handle, detached: failureOf(error) });
      },
    });
  }

  /** Returns a handle that is not in use. */
  register(receiver: Receiver): number {
    do this.lastHandle = (this.lastHandle + 1) >>> 0;
    while (this.receivers.has(this.lastHandle));
    this.receivers.set(this.lastHandle, receiver);
    return this.lastHandle;
  }

  unregister(handle: number): void {
    this.receivers.delete(handle);
  }

  send(operation: FrameOperation): void {
    this.link.send(operation);
  }
}

export class PortLinks {
  private readonly links = new Map<PortRpc, PortLink>();

  constructor(private readonly peers: Peers) {}

  to(kind: PortKindName, shard: number): PortLink {
    const service = this.peers.port(kind, shard);
    let link = this.links.get(service);
    if (!link) this.links.set(service, (link = new PortLink(service)));
    return link;
  }
}
