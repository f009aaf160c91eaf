import { PortKind, type PortState } from '@vssd/api';
import { muxSelection, writeAddress } from '@vssd/smbus';
import type { Bay } from '../bay';
import { MuxLock } from './mux-lock';

interface Channel {
  readonly parent: Segment;
  readonly muxAddress: number;
  readonly channel: number;
  /** Set if the mux is on a carrier, and so disappears when the carrier is removed. */
  readonly carrier: Bay | undefined;
}

const DISCONNECT = Buffer.of(0);
const NO_LOCK = (): void => undefined;

/** A stretch of an SMBus: the part at the BMC, or one channel of a mux. Linux calls each a bus. */
export class Segment {
  /** The N of /dev/i2c-N. */
  number = -1;
  readonly children: Segment[] = [];
  /** The addresses of the muxes that sit on this segment. */
  readonly muxes = new Set<number>();
  private readonly muxLock = new MuxLock<Segment>();

  /** Without `upstream`, it is the root. */
  constructor(readonly upstream?: Channel) {}

  get root(): Segment {
    return this.upstream?.parent.root ?? this;
  }

  get hasMuxes(): boolean {
    return this.root.muxes.size > 0;
  }

  get isPresent(): boolean {
    return !this.upstream?.carrier?.state.absent;
  }

  /** True while a caller has set the muxes for this segment and needs them to stay so. */
  get isLocked(): boolean {
    return this.root.muxLock.isHeldFor(this);
  }

  /** The addresses of the muxes on this segment, and of those between it and the BMC. */
  get muxAddresses(): number[] {
    return [...(this.upstream?.parent.muxAddresses ?? []), ...this.muxes];
  }

  /** The writes that connect this segment and those before it, and disconnect all others. */
  get selections(): Buffer[] {
    return this.selectionsFor();
  }

  /** Waits until the muxes may be set for this segment. Resolves with the function that ends that. */
  async lock(): Promise<() => void> {
    return this.hasMuxes ? this.root.muxLock.acquire(this) : NO_LOCK;
  }

  channel(muxAddress: number, channel: number, carrier?: Bay): Segment {
    this.muxes.add(muxAddress);
    const known = this.children.find(
      ({ upstream }) => upstream?.muxAddress === muxAddress && upstream.channel === channel,
    );
    if (known) return known;
    const child = new Segment({ parent: this, muxAddress, channel, carrier });
    this.children.push(child);
    return child;
  }

  /** This segment and all behind it, each before its channels. */
  tree(): Segment[] {
    return [this, ...this.children.flatMap((child) => child.tree())];
  }

  private selectionsFor(onward?: Channel): Buffer[] {
    const own = [...this.muxes].map((address) => {
      const channels = address === onward?.muxAddress ? muxSelection(onward.channel) : DISCONNECT;
      return Buffer.of(writeAddress(address), ...channels);
    });
    return [...(this.upstream?.parent.selectionsFor(this.upstream) ?? []), ...own];
  }
}

/** Where a drive is wired. */
export interface Wiring {
  readonly bay: Bay;
  /** The segment at its connector. */
  readonly connector: Segment;
  /** By the name of each SMBus port. A carrier has its ports behind a mux of its own. */
  readonly ports: ReadonlyMap<string, Segment>;
}

/** The channel that a selection connects, or -1 for none. */
function channelOf(selection: Buffer): number {
  const byte = selection.findIndex((bits) => bits !== 0);
  return byte < 0 ? -1 : byte * 8 + Math.log2(selection.readUInt8(byte));
}

function wire(bay: Bay, root: Segment, smbusPorts: readonly PortState[]): Wiring {
  let connector = root;
  const ports = smbusPorts.map(({ name, route }): [string, Segment] => {
    const muxes = route?.muxes ?? [];
    // A route also names the backplane's other muxes, to disconnect them.
    for (const { address, channels } of muxes) if (channelOf(channels) < 0) root.muxes.add(address);
    const way = muxes.filter(({ channels }) => channelOf(channels) >= 0);
    const own = name.includes('/') ? way.pop() : undefined;
    connector = way.reduce((at, mux) => at.channel(mux.address, channelOf(mux.channels)), root);
    return [name, own ? connector.channel(own.address, channelOf(own.channels), bay) : connector];
  });
  return { bay, connector, ports: new Map(ports) };
}

async function backplaneOf({ drive }: Bay): Promise<unknown> {
  return (await drive.definition()).settings?.backplane;
}

/** Finds out how the drives that have an SMBus are wired. */
export async function wiringOf(bays: readonly Bay[]): Promise<Wiring[]> {
  const backplanes = bays.length > 1 ? await Promise.all(bays.map(backplaneOf)) : [];
  const roots = new Map<unknown, Segment>();
  return bays.flatMap((bay) => {
    const ports = bay.state.ports.filter(({ route }) => route?.kind === PortKind.PORT_KIND_SMBUS);
    if (ports.length === 0) return [];
    const key = backplanes[bay.position] ?? bay;
    const root = roots.get(key) ?? new Segment();
    roots.set(key, root);
    return wire(bay, root, ports);
  });
}
