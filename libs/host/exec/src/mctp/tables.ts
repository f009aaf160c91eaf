import { Listeners } from '@vssd/controller';
import { isAssignable } from '@vssd/mctp';
import { SystemError } from '../preload/protocol';
import { type NetworkLink, type LinkSettings, MIN_MTU } from './link';
import type { Peer } from './tags';

const MAX_GATEWAYS = 32;
/** Of routes, and of neighbours. */
const MAX_ENTRIES = 16_384;

export interface Neighbour {
  readonly link: NetworkLink;
  readonly eid: number;
  readonly address: Buffer;
}

export interface Route {
  readonly first: number;
  readonly last: number;
  /** A link, or the EID of a gateway. */
  readonly via: NetworkLink | Peer;
  /** 0 sets no limit. */
  readonly mtu: number;
  /** The EID is the BMC's own. */
  readonly local?: boolean;
}

/** Where a packet goes next. */
export interface Hop {
  readonly link: NetworkLink;
  readonly address: Buffer;
  readonly mtu: number;
}

export type TableChange =
  | { readonly link: NetworkLink; readonly present: boolean }
  | { readonly link: NetworkLink; readonly present: boolean; readonly eid: number };

export const isLink = (via: Route['via']): via is NetworkLink => 'index' in via;

export const networkOfRoute = ({ via }: Pick<Route, 'via'>): number =>
  isLink(via) ? via.settings.network : via.network;

const coverTheSame = (a: Omit<Route, 'mtu'>, b: Omit<Route, 'mtu'>): boolean =>
  a.first === b.first && a.last === b.last && networkOfRoute(a) === networkOfRoute(b);

function checkAssignable(...eids: number[]): void {
  if (!eids.every(isAssignable)) throw new SystemError('EINVAL');
}

/** The links, local EIDs, neighbours and routes of the BMC, by the rules of Linux. */
export class MctpTables {
  private readonly changes = new Listeners<TableChange>();
  /**
   * Like Linux, it sends notifications about links and local EIDs, but not about neighbours and
   * routes.
   */
  readonly onChange = this.changes.listen;
  /** A program has been told the index of a link, so it may expect such indexes from sockets. */
  indexesAreKnown = false;
  links: readonly NetworkLink[] = [];
  neighbours: readonly Neighbour[] = [];
  /** The newest comes first, and wins where routes overlap. */
  routes: readonly Route[] = [];

  linkAt(index: number): NetworkLink | undefined {
    return this.links.find((link) => link.index === index);
  }

  linkNamed(name: string): NetworkLink | undefined {
    return this.links.find((link) => link.name === name);
  }

  addLink(link: NetworkLink): void {
    link.settings = { ...link.defaults };
    this.links = [...this.links, link].sort((a, b) => a.index - b.index);
    this.changes.emit({ link, present: true });
  }

  removeLink(link: NetworkLink): void {
    this.links = this.links.filter((each) => each !== link);
    this.neighbours = this.neighbours.filter((neighbour) => neighbour.link !== link);
    this.routes = this.routes.filter(({ via }) => via !== link);
    link.localEids = [];
    link.settings.up = false;
    // Other links may have the local EID whose route has gone with this one.
    for (const other of this.links)
      for (const eid of other.localEids) this.routeLocally(other, eid);
    this.changes.emit({ link, present: false });
  }

  changeLink(link: NetworkLink, changes: Partial<LinkSettings>): void {
    const {
      up = link.settings.up,
      mtu = link.settings.mtu,
      network = link.settings.network,
    } = changes;
    if (mtu < MIN_MTU || mtu > link.maxMtu) throw new SystemError('EINVAL');
    const before = link.settings;
    link.settings = { up, mtu, network };
    if (up !== before.up || mtu !== before.mtu || network !== before.network)
      this.changes.emit({ link, present: true });
  }

  addLocalEid(link: NetworkLink, eid: number): void {
    checkAssignable(eid);
    if (link.localEids.includes(eid)) throw new SystemError('EEXIST');
    link.localEids.push(eid);
    this.routeLocally(link, eid);
    this.changes.emit({ link, eid, present: true });
  }

  removeLocalEid(link: NetworkLink, eid: number): void {
    if (!link.localEids.includes(eid)) throw new SystemError('ENOENT');
    link.localEids = link.localEids.filter((each) => each !== eid);
    const gone = { first: eid, last: eid, via: link };
    this.routes = this.routes.filter((route) => !(route.local && coverTheSame(route, gone)));
    this.changes.emit({ link, eid, present: false });
  }

  addNeighbour(neighbour: Neighbour): void {
    const { link, eid, address } = neighbour;
    checkAssignable(eid);
    if (address.length !== link.address.length) throw new SystemError('EINVAL');
    if (this.neighbourAt(link, eid)) throw new SystemError('EEXIST');
    if (this.neighbours.length >= MAX_ENTRIES) throw new SystemError('ENOBUFS');
    this.neighbours = [neighbour, ...this.neighbours];
  }

  removeNeighbour(link: NetworkLink, eid: number): void {
    const found = this.neighbourAt(link, eid);
    if (!found) throw new SystemError('ENOENT');
    this.neighbours = this.neighbours.filter((neighbour) => neighbour !== found);
  }

  addRoute(route: Route): void {
    checkAssignable(route.first, route.last);
    if (this.routes.some((other) => coverTheSame(other, route))) throw new SystemError('EEXIST');
    if (this.routes.length >= MAX_ENTRIES) throw new SystemError('ENOBUFS');
    this.routes = [route, ...this.routes];
  }

  removeRoute(gone: Omit<Route, 'mtu'>): void {
    const kept = this.routes.filter((route) => route.local || !coverTheSame(route, gone));
    if (kept.length === this.routes.length) throw new SystemError('ENOENT');
    this.routes = kept;
  }

  /** Adds the entries of exec's own bus owner, below those that are there. */
  adopt({ neighbours, routes }: Pick<MctpTables, 'neighbours' | 'routes'>): void {
    const isNew = (route: Route): boolean => !this.routes.some((old) => coverTheSame(old, route));
    this.neighbours = [...this.neighbours, ...neighbours];
    this.routes = [...this.routes, ...routes.filter(isNew)];
  }

  isLocal(peer: Peer): boolean {
    return this.routeTo(peer)?.local ?? false;
  }

  /** Follows gateways to a link and a neighbour on it. The smallest MTU on the way holds. */
  hopTo(destination: Peer): Hop | undefined {
    let [peer, mtu] = [destination, Infinity];
    for (let depth = 0; depth < MAX_GATEWAYS; depth++) {
      const route = this.routeTo(peer);
      if (!route) break;
      mtu = Math.min(mtu, route.mtu || Infinity);
      if (!isLink(route.via)) {
        peer = route.via;
        continue;
      }
      const link = route.via;
      // What comes back through a gateway needs an EID to come back to.
      if (depth > 0 && link.localEids.length === 0) break;
      const address = this.neighbourAt(link, peer.eid)?.address;
      return address && { link, address, mtu: Math.min(mtu, link.settings.mtu) };
    }
    return undefined;
  }

  private routeTo({ network, eid }: Peer): Route | undefined {
    return this.routes.find(
      (route) => route.first <= eid && eid <= route.last && networkOfRoute(route) === network,
    );
  }

  private neighbourAt(link: NetworkLink, eid: number): Neighbour | undefined {
    return this.neighbours.find((neighbour) => neighbour.link === link && neighbour.eid === eid);
  }

  /** Links of one network may share a local EID. It then has one route. */
  private routeLocally(link: NetworkLink, eid: number): void {
    const route = { first: eid, last: eid, via: link, mtu: 0, local: true };
    if (!this.routes.some((other) => coverTheSame(other, route)))
      this.routes = [route, ...this.routes];
  }
}
