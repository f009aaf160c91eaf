import type { Client } from '@vssd/client';
import { Bay } from './bay';
import { type BayPins, showGpios } from './files/gpio';
import { PathTable } from './files/path-table';
import { I2cFiles } from './i2c/files';
import { numberBuses } from './i2c/numbering';
import { type Wiring, wiringOf } from './i2c/segment';
import { showLinks } from './mctp/files';
import { attachPorts, Networks } from './mctp/networks';
import { MctpSocket } from './mctp/socket';
import { MctpStack } from './mctp/stack';
import { NetlinkSockets } from './netlink/sockets';
import type { HostController } from './nvme/controller';
import { NvmeFiles } from './nvme/files';
import { hostNvmeFiles } from './nvme/host-devices';
import type { ExecOptions } from './options';
import type { Descriptor, Warn } from './preload/protocol';
import { systemCalls } from './preload/system-calls';
import { IoUringDetector } from './process/io-uring';

/** Makes an MCTP socket readable for one more message. */
const DOORBELL = Buffer.of(0);

/** The Linux machine that the program finds: a BMC and a host in one, with the drives in its bays. */
export interface Machine {
  readonly bays: readonly Bay[];
  readonly wirings: readonly Wiring[];
  readonly networks: Networks;
  readonly controllers: readonly HostController[];
  /** By the position of the bay. */
  readonly pins: readonly BayPins[];
  readonly paths: PathTable;
  /** Takes the library's calls that concern no descriptor. */
  readonly system: Descriptor;
  /** The program has ended. Resolves once the drives have everything that it sent. */
  finish(): Promise<void>;
}

export interface Surroundings {
  readonly client: Client;
  /** Private and temporary. */
  readonly directory: string;
  readonly warn: Warn;
}

function adviceOnHidden(path: string, [first]: readonly HostController[]): string | undefined {
  // Tools open files in sysfs that are optional to them, and then go on.
  if (!path.startsWith('/dev/')) return undefined;
  const ours = first ? `the drives start at /dev/nvme${first.number}` : 'the drives have none';
  return `this machine's own NVMe devices are hidden, unless --host-nvme is given; ${ours}`;
}

export async function buildMachine(
  names: readonly string[],
  options: ExecOptions,
  { client, directory, warn }: Surroundings,
): Promise<Machine> {
  const drives = names.map((name) => client.drive(name));
  const bays = await Promise.all(
    drives.map(async (drive, position) => new Bay(drive, position, await drive.inspect())),
  );
  // Whatever may be refused comes before anything is sent to a drive.
  const wirings = await wiringOf(bays);
  const i2c = new I2cFiles(wirings, numberBuses(wirings, bays.length, options), options);
  const nvme = new NvmeFiles(client.api, bays, options.nvmeNumber);
  const paths = new PathTable(directory, options.hostNvme ? [] : hostNvmeFiles());
  // A bus must be there before its link comes.
  i2c.show(paths);
  nvme.show(paths);
  const pins = showGpios(paths, bays, options);

  const identity = { eid: options.eid, address: options.as };
  const networks = new Networks(
    await attachPorts(bays, wirings, identity),
    identity,
    options,
    warn,
  );
  const { tables } = networks;
  showLinks(paths, tables);
  const stack = new MctpStack(networks, warn);
  const netlink = new NetlinkSockets(networks);
  const ioUring = new IoUringDetector(warn);
  paths.onUevent((uevent) => netlink.announceUevent(uevent));
  paths.addSocket('notices', (opening) => netlink.openRelay(opening));
  paths.addSocket('mctp', ({ argument: pid, push }) =>
    ioUring.watch(pid, new MctpSocket(stack, () => push(DOORBELL))),
  );
  await networks.assign();

  const { controllers } = nvme;
  const onHidden = (path: string): void => {
    const advice = adviceOnHidden(path, controllers);
    if (advice) warn(advice);
  };
  return {
    ...{ bays, wirings, networks, controllers, pins, paths },
    system: systemCalls({ paths, tables, netlink, ioUring, onHidden }),
    finish() {
      ioUring.finish();
      return stack.drain();
    },
  };
}
