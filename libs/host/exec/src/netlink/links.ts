import * as abi from '@vssd/linux';
import { encodeAttributes, LinkAttribute, LinkFlag, LinkHeader, RouteMessage } from '@vssd/linux';
import { type NetworkLink, MIN_MTU } from '../mctp/link';
import type { Networks } from '../mctp/networks';
import type { MctpTables } from '../mctp/tables';
import { SystemError } from '../preload/protocol';
import { Attributes, type Message, type Request, word } from './request';

/** IF_OPER_UNKNOWN, since the link has no carrier to sense, and IF_OPER_DOWN. */
const OperationalState = { up: 0, down: 2 };
const QUEUE_LENGTH = 1000;

export function linkMessage(link: NetworkLink, type = RouteMessage.newLink): Message {
  const { up, mtu, network } = link.settings;
  const flags = up ? LinkFlag.up | LinkFlag.running | LinkFlag.lowerUp : 0;
  const mctp = encodeAttributes({
    [abi.MctpLinkAttribute.network]: word(network),
    [abi.MctpLinkAttribute.binding]: Buffer.of(link.binding),
  });
  const attributes = encodeAttributes({
    [LinkAttribute.address]: link.address,
    [LinkAttribute.name]: Buffer.from(`${link.name}\0`),
    [LinkAttribute.mtu]: word(mtu),
    [LinkAttribute.queueLength]: word(QUEUE_LENGTH),
    [LinkAttribute.operationalState]: Buffer.of(up ? OperationalState.up : OperationalState.down),
    [LinkAttribute.families]: encodeAttributes({ [abi.AF_MCTP]: mctp }),
    [LinkAttribute.minMtu]: word(MIN_MTU),
    [LinkAttribute.maxMtu]: word(link.maxMtu),
  });
  const header = { type: abi.ARPHRD_MCTP, index: link.index, flags };
  return { type, body: LinkHeader.encode(header, attributes) };
}

/** The link that a request names by index or else by name, if it is one of exec's. */
export function linkNamedIn(tables: MctpTables, { body }: Request): NetworkLink | undefined {
  const { index } = LinkHeader.decode(body);
  if (index !== 0) return tables.linkAt(index);
  const name = new Attributes(body.subarray(LinkHeader.size)).bytes(LinkAttribute.name);
  return name && tables.linkNamed(name.toString().replace(/\0.*/s, ''));
}

/** A dump may ask for links of one kind or one master, and ours have neither. */
export function dumpLinks(tables: MctpTables, { body }: Request): Message[] {
  const filters = new Attributes(body.subarray(LinkHeader.size));
  if (filters.bytes(LinkAttribute.kind) ?? filters.bytes(LinkAttribute.master)) return [];
  return tables.links.map((link) => linkMessage(link));
}

export function changeLink(networks: Networks, link: NetworkLink, request: Request): void {
  const { type, body } = request;
  if (type === RouteMessage.deleteLink) throw new SystemError('EOPNOTSUPP');
  if (type === RouteMessage.newLink && request.flags & abi.NetlinkFlag.exclusive)
    throw new SystemError('EEXIST');
  const attributes = Attributes.after(LinkHeader, body);
  const name = attributes.bytes(LinkAttribute.name)?.toString().replace(/\0.*/s, '') ?? link.name;
  if (name !== link.name || attributes.bytes(LinkAttribute.address))
    throw new SystemError('EOPNOTSUPP');

  const { flags, change } = LinkHeader.decode(body);
  // Flags without a mask stand for all of them.
  const setsUp = change ? change & LinkFlag.up : flags;
  const network = attributes
    .nested(LinkAttribute.families)
    ?.nested(abi.AF_MCTP)
    ?.word(abi.MctpLinkAttribute.network);
  if (network !== undefined && network !== link.settings.network) {
    networks.handOver(link.settings.network);
    networks.handOver(network);
  }
  networks.tables.changeLink(link, {
    up: setsUp ? (flags & LinkFlag.up) !== 0 : undefined,
    mtu: attributes.word(LinkAttribute.mtu),
    network,
  });
}
