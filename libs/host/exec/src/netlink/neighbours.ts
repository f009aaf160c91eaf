import {
  AF_MCTP,
  encodeAttributes,
  NeighbourAttribute,
  NeighbourHeader,
  RouteMessage,
  RouteType,
} from '@vssd/linux';
import type { Networks } from '../mctp/networks';
import { Attributes, linkAt, type Message, required } from './request';

const NUD_PERMANENT = 0x80;

export function dumpNeighbours(networks: Networks, { body }: Message): Message[] {
  const { index } = NeighbourHeader.decode(body);
  return networks
    .entries()
    .neighbours.filter(({ link }) => index === 0 || link.index === index)
    .map(({ link, eid, address }) => ({
      type: RouteMessage.newNeighbour,
      body: NeighbourHeader.encode(
        { family: AF_MCTP, index: link.index, state: NUD_PERMANENT, type: RouteType.unicast },
        encodeAttributes({
          [NeighbourAttribute.destination]: Buffer.of(eid),
          [NeighbourAttribute.address]: address,
        }),
      ),
    }));
}

export function changeNeighbour(networks: Networks, { type, body }: Message): void {
  const { tables } = networks;
  const attributes = Attributes.after(NeighbourHeader, body);
  const eid = required(attributes.byte(NeighbourAttribute.destination));
  const link = linkAt(tables, NeighbourHeader.decode(body).index);
  networks.handOver(link.settings.network);
  if (type === RouteMessage.deleteNeighbour) return tables.removeNeighbour(link, eid);
  const address = Buffer.from(required(attributes.bytes(NeighbourAttribute.address)));
  tables.addNeighbour({ link, eid, address });
}
