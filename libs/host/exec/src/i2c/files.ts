import type { BusController } from '@vssd/client';
import type { File, FileSet, PathTable } from '../files/path-table';
import { DEVICES, sysfsDevice } from '../files/sysfs';
import type { ExecOptions } from '../options';
import { SystemError } from '../preload/protocol';
import { Adapter } from './adapter';
import { I2cDevice } from './device';
import { wholeBusOf } from './numbering';
import type { Segment, Wiring } from './segment';

const I2C_MAJOR = 89;

/** The sysfs directory of a bus. */
export const directoryOf = ({ upstream, number }: Segment): string =>
  `${upstream ? directoryOf(upstream.parent) : DEVICES}/i2c-${number}`;

/** The sysfs directory of the device at an address of a bus, such as `…/299-0074`. */
const clientDirectory = (bus: Segment, address: number): string =>
  `${directoryOf(bus)}/${bus.number}-${address.toString(16).padStart(4, '0')}`;

/** Attaches to a drive's SMBus when a program first uses it. */
function attacher({ bay, ports }: Wiring, address?: number): () => Promise<BusController> {
  const [port = ''] = ports.keys();
  let bus: Promise<BusController> | undefined;
  return () =>
    (bus ??= bay.drive.bus(port, { address }).catch((error: unknown) => {
      bus = undefined;
      throw error;
    }));
}

function deviceFile(bus: number, adapter: Adapter, listed: boolean): File & { kind: 'device' } {
  const number = { major: I2C_MAJOR, minor: bus };
  return { kind: 'device', listed, number, open: () => new I2cDevice(adapter) };
}

/**
 * The i2c-dev files. Each segment is a bus as Linux shows it, whose adapter sets the muxes. Each
 * drive also has a number for its whole SMBus, where the program sets them.
 */
export class I2cFiles {
  private readonly adapters = new Map<Segment, Adapter>();

  constructor(
    private readonly wirings: readonly Wiring[],
    private readonly segments: readonly Segment[],
    private readonly options: ExecOptions,
  ) {
    const attachers = new Map(wirings.map((each) => [each, attacher(each, options.as)]));
    for (const segment of segments) {
      // Any drive on the same SMBus would do, but using this one puts a transfer that nobody
      // answers into its trace.
      const isOwn = ({ connector, ports }: Wiring): boolean =>
        connector === segment || [...ports.values()].includes(segment);
      const candidates = wirings
        .filter(({ connector }) => connector.root === segment.root)
        .sort((a, b) => Number(isOwn(b)) - Number(isOwn(a)));
      const attach = (): Promise<BusController> => {
        const wiring = candidates.find(({ bay }) => !bay.isDeleted);
        const attachToIt = wiring && attachers.get(wiring);
        if (!attachToIt) throw new SystemError('ENXIO');
        return attachToIt();
      };
      this.adapters.set(segment, new Adapter(attach, segment));
    }
  }

  /** Shows the files, and keeps them up to date. */
  show(paths: PathTable): void {
    const show = paths.publisher();
    const wholeBuses = this.wirings.flatMap((wiring) => this.wholeBus(wiring));
    let shown = '';
    const update = (): void => {
      const present = this.segments.filter(({ isPresent }) => isPresent);
      const numbers = present.map(({ number }) => number).join();
      if (numbers === shown) return;
      shown = numbers;
      show([
        ...wholeBuses,
        ...present.flatMap((each) => this.filesOf(each)),
        this.busList(present),
      ]);
    };
    for (const { bay } of this.wirings) bay.onState(update);
  }

  /** These are left out of /dev's listing, since a scanner would write to the muxes. */
  private wholeBus(wiring: Wiring): FileSet[] {
    const bus = wholeBusOf(wiring, this.options);
    if (this.segments.some(({ number }) => number === bus)) return [];
    const adapter = new Adapter(attacher(wiring, this.options.as));
    const files = [
      [`/dev/i2c-${bus}`, deviceFile(bus, adapter, false)],
      [`/dev/i2c/${bus}`, deviceFile(bus, adapter, true)],
    ] as const;
    return [{ name: `whole bus ${bus}`, files }];
  }

  private filesOf(segment: Segment): FileSet[] {
    const { number, upstream } = segment;
    const adapter = this.adapters.get(segment);
    if (!adapter) return [];
    const path = directoryOf(segment);
    const name = this.nameOf(segment);
    const mux = upstream && clientDirectory(upstream.parent, upstream.muxAddress);
    const node = deviceFile(number, adapter, true);
    const muxes = new Set(
      segment.children.flatMap((child) => (child.isPresent && child.upstream?.muxAddress) || []),
    );
    return [
      sysfsDevice({
        path,
        subsystem: '/sys/bus/i2c',
        attributes: { name },
        links: mux ? { mux_device: mux, [`${mux}/channel-${upstream.channel}`]: path } : {},
      }),
      // i2c-tools tries this form first.
      { name: `/dev/i2c/${number}`, files: [[`/dev/i2c/${number}`, node]] },
      sysfsDevice({
        path: `${path}/i2c-dev/i2c-${number}`,
        subsystem: '/sys/class/i2c-dev',
        attributes: { name },
        links: { device: path },
        node,
      }),
      ...[...muxes].map((address) =>
        sysfsDevice({
          path: clientDirectory(segment, address),
          subsystem: '/sys/bus/i2c',
          attributes: { name: 'pca9548' },
        }),
      ),
    ];
  }

  private nameOf(segment: Segment): string {
    const { upstream } = segment;
    if (upstream) return `i2c-${upstream.parent.number}-mux (chan_id ${upstream.channel})`;
    const owner = this.wirings.find((each) => wholeBusOf(each, this.options) === segment.number);
    return owner ? `vssd ${owner.bay.drive.name}` : `vssd.smbus-${segment.number}`;
  }

  /** Where `i2cdetect -l` looks first. */
  private busList(present: readonly Segment[]): FileSet {
    const names = new Map([
      ...this.wirings.map(
        (each) => [wholeBusOf(each, this.options), `vssd ${each.bay.drive.name}`] as const,
      ),
      ...present.map((segment) => [segment.number, this.nameOf(segment)] as const),
    ]);
    const text = [...names]
      .map(([bus, name]) => `i2c-${bus}\ti2c\t${name}\tI2C adapter\n`)
      .join('');
    return { name: 'bus list', files: [['/proc/bus/i2c', { kind: 'text', text }]] };
  }
}
