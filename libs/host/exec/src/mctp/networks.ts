import type { Bay } from '../bay';
import type { Wiring } from '../i2c/segment';
import type { ExecOptions } from '../options';
import { SystemError, type Warn } from '../preload/protocol';
import { NetworkOwner } from './bus-owner';
import { type NetworkLink, linksTo, MIN_MTU } from './link';
import { type Identity, MctpPort, networkOf } from './port';
import { type Hop, MctpTables } from './tables';
import type { Peer } from './tags';

/** A hop, with what exec knows beyond the tables. */
export interface Way extends Hop {
  /** The port that is meant, if the way was found by that. */
  readonly port?: MctpPort;
  /** The bus owner that found it. */
  readonly owner?: NetworkOwner;
}

/** Attaches to every port that has an endpoint. */
export function attachPorts(
  bays: readonly Bay[],
  wirings: readonly Wiring[],
  identity: Identity,
): Promise<MctpPort[]> {
  const wanted = bays.flatMap((bay) =>
    bay.state.ports
      .filter(({ name }) => bay.state.endpoints.some(({ port }) => port === name))
      .sort((a, b) => networkOf(a.name) - networkOf(b.name))
      .map((state) => ({ bay, state })),
  );
  return Promise.all(
    wanted.map(async ({ bay, state }, index) => {
      const segment = wirings.find((wiring) => wiring.bay === bay)?.ports.get(state.name);
      const bmc = await bay.drive.mctp(state.name, identity);
      const port = new MctpPort(index + 1, bay, state, segment, bmc, identity);
      // Attaching moves a drive that shares its address with a neighbour.
      port.update(state.route?.contested ? await bay.drive.inspect() : bay.state);
      bmc.onLost(() => (port.eids = []));
      return port;
    }),
  );
}

/**
 * Finds the way to an EID or a physical address. Each network starts with exec as its bus owner,
 * whose routes follow the drives. Once the program changes a network's routes or neighbours, that
 * network is the program's, and only the tables count.
 */
export class Networks {
  readonly tables = new MctpTables();
  /** All links, including those whose carrier has been removed. */
  readonly links: readonly NetworkLink[];
  private readonly owners = new Map<number, NetworkOwner>();

  constructor(
    readonly ports: readonly MctpPort[],
    identity: Identity,
    private readonly options: ExecOptions,
    warn: Warn,
  ) {
    this.links = linksTo(ports, identity);
    for (const link of this.links) link.ports[0]?.bay.onState(() => this.follow(link));
    if (options.linksDown) return;
    for (const network of new Set(ports.map((port) => port.network))) {
      const members = ports.filter((port) => port.network === network);
      this.owners.set(network, new NetworkOwner(members, identity.eid, options.assign, warn));
    }
  }

  /** Gives the ports their EIDs, unless that is left to the program. */
  async assign(): Promise<void> {
    await Promise.all([...this.owners.values()].map((owner) => owner.assign()));
  }

  /** The program is about to change a network. It inherits the routes that exec has made. */
  handOver(network: number): void {
    const owner = this.owners.get(network);
    if (!owner) return;
    this.tables.adopt(this.entriesOf([owner]));
    this.owners.delete(network);
  }

  /** The program's neighbours and routes, and then those of exec. */
  entries(): Pick<MctpTables, 'neighbours' | 'routes'> {
    const { neighbours, routes } = this.entriesOf([...this.owners.values()]);
    return {
      neighbours: [...this.tables.neighbours, ...neighbours],
      routes: [...this.tables.routes, ...routes],
    };
  }

  linkOf(port: MctpPort): NetworkLink | undefined {
    return this.tables.links.find(({ ports }) => ports.includes(port));
  }

  async wayTo(peer: Peer): Promise<Way> {
    const owner = this.owners.get(peer.network);
    const way = owner ? await this.askOwner(owner, peer.eid) : this.tables.hopTo(peer);
    if (!way) throw new SystemError('EHOSTUNREACH');
    return way;
  }

  /** For extended addressing. `index` is that of a link, or the number of a port. */
  async wayThrough(index: number, address: Buffer): Promise<Way> {
    const port = this.ports[index - 1];
    const link = port ? this.linkOf(port) : this.tables.linkAt(index);
    if (link?.address.length !== address.length) throw new SystemError('EINVAL');
    await this.owners.get(link.settings.network)?.refreshing;
    return { link, address, port, mtu: port ? MIN_MTU : link.settings.mtu };
  }

  private async askOwner(owner: NetworkOwner, eid: number): Promise<Way | undefined> {
    await owner.refreshing;
    if (!owner.find(eid)) await owner.refresh();
    const port = owner.find(eid);
    const link = port && this.linkOf(port);
    return link && { link, address: port.address, mtu: MIN_MTU, port, owner };
  }

  private entriesOf(owners: readonly NetworkOwner[]): Pick<MctpTables, 'neighbours' | 'routes'> {
    const ports = owners.flatMap((owner) => (owner.assigns ? owner.ports : []));
    const neighbours = ports.flatMap((port) => {
      const link = this.linkOf(port);
      return link ? port.eids.map((eid) => ({ link, eid, address: port.address })) : [];
    });
    return {
      neighbours,
      routes: neighbours.map(({ link, eid }) => ({
        first: eid,
        last: eid,
        via: link,
        mtu: MIN_MTU,
      })),
    };
  }

  /** A link comes and goes with its bus. */
  private follow(link: NetworkLink): void {
    const { tables, options } = this;
    const present = link.segment?.isPresent ?? true;
    if (present === tables.links.includes(link)) return;
    if (!present) return tables.removeLink(link);
    tables.addLink(link);
    if (options.linksDown) return;
    tables.changeLink(link, { up: true });
    tables.addLocalEid(link, options.eid);
  }
}
