import { type BusAccess, openBusAccess, type Peers, type PortRpc } from '@vssd/grpc';
import type { PortKindName } from '@vssd/spec';

/** Keeps one `BusAccess` for each port service. The BMCs of one tenant share it. */
export class PortLinks {
  private readonly links = new Map<PortRpc, BusAccess>();

  constructor(private readonly peers: Peers) {}

  to(kind: PortKindName, shard: number): BusAccess {
    const service = this.peers.port(kind, shard);
    let link = this.links.get(service);
    if (!link) this.links.set(service, (link = openBusAccess(service)));
    return link;
  }
}
