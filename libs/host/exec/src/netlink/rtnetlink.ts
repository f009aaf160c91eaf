import {
  AddressHeader,
  AF_MCTP,
  decodeAttributes,
  NeighbourAttribute,
  NeighbourHeader,
  NetlinkControl,
  NetlinkFlag,
  NetlinkHeader,
  NetlinkStatus,
  RouteAttribute,
  RouteHeader,
  RouteMessage,
} from '@vssd/linux';
import { EMPTY, paddedToDword, u32 } from '@vssd/wire';
import type { Networks } from '../mctp/networks';
import { SystemError } from '../preload/protocol';
import { changeAddress, dumpAddresses } from './addresses';
import { changeLink, dumpLinks, linkMessage, linkNamedIn } from './links';
import { changeNeighbour, dumpNeighbours } from './neighbours';
import type { Message, Request } from './request';
import { changeRoute, dumpRoutes } from './routes';

/** Every reader has room for this much. */
const DATAGRAM_BYTES = 3584;

/** AF_UNSPEC, AF_PACKET and AF_MCTP: for these, Linux dumps every link. */
const LINK_FAMILIES = [0, 17, AF_MCTP];

interface Dump {
  entries(networks: Networks, request: Message): Message[];
  /** The index of the link to which a request of any family limits the dump. */
  linkIn(body: Buffer): number | undefined;
}

const DUMPS = new Map<number, Dump>([
  [
    RouteMessage.getAddress,
    { entries: dumpAddresses, linkIn: (body) => AddressHeader.decode(body).index },
  ],
  [
    RouteMessage.getNeighbour,
    { entries: dumpNeighbours, linkIn: filter(NeighbourHeader, NeighbourAttribute.link) },
  ],
  [
    RouteMessage.getRoute,
    { entries: dumpRoutes, linkIn: filter(RouteHeader, RouteAttribute.link) },
  ],
]);

/** Reads a number from one attribute after a header. Malformed ones are the kernel's to refuse. */
function filter(header: { size: number }, attribute: number): Dump['linkIn'] {
  return (body) =>
    u32(0).read(decodeAttributes(body.subarray(header.size)).get(attribute) ?? EMPTY);
}

const CHANGES = new Map<number, (networks: Networks, request: Message) => void>([
  [RouteMessage.newAddress, changeAddress],
  [RouteMessage.deleteAddress, changeAddress],
  [RouteMessage.newNeighbour, changeNeighbour],
  [RouteMessage.deleteNeighbour, changeNeighbour],
  [RouteMessage.newRoute, changeRoute],
  [RouteMessage.deleteRoute, changeRoute],
]);

export interface Answer {
  readonly datagrams: readonly Buffer[];
  /** The kernel gets the request too, and its answer follows. */
  readonly forKernel: boolean;
}

const NOT_OURS: Answer = { datagrams: [], forKernel: true };

export function encodeMessage(
  { type, body }: Message,
  header: { flags?: number; sequence?: number; port?: number } = {},
): Buffer {
  const length = NetlinkHeader.size + body.length;
  return paddedToDword(NetlinkHeader.encode({ ...header, length, type }, body));
}

/** Puts as many messages into each datagram as fit. */
function packed(messages: readonly Buffer[]): Buffer[] {
  const datagrams: Buffer[] = [];
  for (const message of messages) {
    const last = datagrams.at(-1);
    if (!last || last.length + message.length > DATAGRAM_BYTES) datagrams.push(message);
    else datagrams[datagrams.length - 1] = Buffer.concat([last, message]);
  }
  return datagrams;
}

/** One rtnetlink request of a program, and exec's part in answering it. */
export class Exchange {
  private readonly request: Request;
  private readonly sequence: number;

  constructor(
    private readonly networks: Networks,
    private readonly bytes: Buffer,
    /** Of the socket that asks. */
    private readonly port: number,
  ) {
    const { type, flags, sequence } = NetlinkHeader.decode(bytes);
    this.request = { type, flags, body: bytes.subarray(NetlinkHeader.size) };
    this.sequence = sequence;
  }

  answer(): Answer {
    const { type, flags, body } = this.request;
    if (!(flags & NetlinkFlag.request) || type < RouteMessage.newLink) return NOT_OURS;
    if (type <= RouteMessage.setLink) return this.answerOfLinks();
    const isMctp = body[0] === AF_MCTP;
    const dump = flags & NetlinkFlag.dump ? DUMPS.get(type) : undefined;
    // The kernel would not know a link of ours, which has no entries of other families.
    if (dump && (isMctp || this.networks.tables.linkAt(dump.linkIn(body) ?? 0))) {
      const entries = isMctp ? dump.entries(this.networks, this.request) : [];
      const done = { type: NetlinkControl.done, body: NetlinkStatus.encode() };
      return { datagrams: [...this.dump(entries), ...this.dump([done])], forKernel: false };
    }
    if (!isMctp) return NOT_OURS;
    return this.acknowledge(() => {
      const change = CHANGES.get(type);
      if (!change) throw new SystemError('EOPNOTSUPP');
      change(this.networks, this.request);
    });
  }

  /** Links have no family: a dump has ours and then the kernel's, and any other request names one. */
  private answerOfLinks(): Answer {
    const { networks, request } = this;
    const { tables } = networks;
    const isGet = request.type === RouteMessage.getLink;
    if (isGet && request.flags & NetlinkFlag.dump) {
      if (!LINK_FAMILIES.includes(request.body[0] ?? -1)) return NOT_OURS;
      tables.indexesAreKnown = true;
      return { datagrams: this.dump(dumpLinks(tables, request)), forKernel: true };
    }
    const link = linkNamedIn(tables, request);
    if (!link) return NOT_OURS;
    tables.indexesAreKnown = true;
    if (!isGet) return this.acknowledge(() => changeLink(networks, link, request));
    const { datagrams } = this.acknowledge(() => undefined);
    return { datagrams: [this.encode(linkMessage(link)), ...datagrams], forKernel: false };
  }

  private dump(messages: readonly Message[]): Buffer[] {
    return packed(messages.map((message) => this.encode(message, NetlinkFlag.multi)));
  }

  /**
   * A failure is always reported, with the whole request. Success is reported if the request asks
   * for it.
   */
  private acknowledge(work: () => void): Answer {
    const reply = (errno: number, echo: Buffer, flags = 0): Answer => {
      const body = NetlinkStatus.encode({ status: -errno >>> 0 }, echo);
      return {
        datagrams: [this.encode({ type: NetlinkControl.error, body }, flags)],
        forKernel: false,
      };
    };
    try {
      work();
    } catch (error) {
      if (!(error instanceof SystemError)) throw error;
      return reply(error.errno, this.bytes);
    }
    if (!(this.request.flags & NetlinkFlag.acknowledge)) return { datagrams: [], forKernel: false };
    return reply(0, this.bytes.subarray(0, NetlinkHeader.size), NetlinkFlag.capped);
  }

  private encode(message: Message, flags = 0): Buffer {
    return encodeMessage(message, { flags, sequence: this.sequence, port: this.port });
  }
}
