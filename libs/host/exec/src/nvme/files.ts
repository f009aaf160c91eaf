import type { NamespaceState, SubsystemState } from '@vssd/api';
import type { Services } from '@vssd/client';
import { at } from '@vssd/wire';
import type { Bay } from '../bay';
import {
  type DeviceNumber,
  type FileSet,
  machineHas,
  type Opener,
  type PathTable,
} from '../files/path-table';
import { DEVICES, directories, sysfsDevice } from '../files/sysfs';
import { SystemError } from '../preload/protocol';
import { HostController } from './controller';
import { NvmeDevice } from './device';

/** Linux hands these out at boot. The minor numbers are far from any that the machine uses. */
const Major = { controller: 241, generic: 240, block: 259 };
const FIRST_MINOR = 0x80000;
/** Each port gets a PCI domain of its own, so that no two controllers have one address. */
const FIRST_PCI_DOMAIN = 0x7000;
const SECTOR_BYTES = 512;

const hex = (value: number, digits: number): string => value.toString(16).padStart(digits, '0');
const hyphenated = (id: string): string => id.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');

/** What Linux's NVMe driver shows of the drives, as it does without native multipath. */
export class NvmeFiles {
  readonly controllers: HostController[];
  private readonly minors = new Map<string, number>();

  constructor(
    private readonly api: Services,
    bays: readonly Bay[],
    firstNumber: number,
  ) {
    this.controllers = bays
      .flatMap((bay) => bay.state.controllers.map((state) => ({ bay, state })))
      .map(({ bay, state }, index) => new HostController(bay, state, firstNumber + index));
    // A child without the library would open the real one.
    const taken = this.controllers.map(({ number }) => `/dev/nvme${number}`).find(machineHas);
    if (taken) {
      throw new Error(
        `${taken} is a real file of this machine; choose other numbers with --nvme-number`,
      );
    }
  }

  /** Shows the files, and keeps them up to date. */
  show(paths: PathTable): void {
    paths.publisher()([
      directories('/sys/class/nvme', '/sys/class/nvme-subsystem', '/sys/class/nvme-generic'),
      ...this.controllers.map((controller) => this.fileByName(controller)),
    ]);
    for (const bay of new Set(this.controllers.map((controller) => controller.bay))) {
      const own = this.controllers.filter((controller) => controller.bay === bay);
      const show = paths.publisher();
      let shown = '';
      bay.onSwap(() => show([]));
      bay.onState(({ subsystems }) => {
        // Most changes of a drive do not concern its files, which may be thousands.
        const basis = JSON.stringify([
          subsystems,
          own.map((each) => [each.isPresent, each.isLive]),
        ]);
        if (basis !== shown) show(this.filesOfBay(own));
        shown = basis;
      });
    }
  }

  /** It is always there and always opens, so that `nvme reset` can bring a controller back. */
  private fileByName(controller: HostController): FileSet {
    const number = this.deviceNumber(Major.controller, `nvme${controller.number}`);
    const open = (): NvmeDevice => new NvmeDevice(this.api, controller);
    const path = controller.pathByName;
    return { name: path, files: [[path, { kind: 'device', listed: true, number, open }]] };
  }

  private filesOfBay(controllers: readonly HostController[]): FileSet[] {
    const subsystems = new Set(controllers.map(({ name }) => name.subsystem));
    return [...subsystems].flatMap((index) =>
      this.filesOfSubsystem(controllers.filter(({ name }) => name.subsystem === index)),
    );
  }

  private filesOfSubsystem(controllers: readonly HostController[]): FileSet[] {
    const [first] = controllers;
    if (!first || !controllers.some(({ isPresent }) => isPresent)) return [];
    const state: Partial<SubsystemState> = first.bay.state.subsystems[first.name.subsystem] ?? {};
    const identity = {
      model: (state.model ?? '').padEnd(40),
      serial: (state.serial ?? '').padEnd(20),
      firmware_rev: (state.firmware ?? '').padEnd(8),
      subsysnqn: state.nqn || `nqn.2014-08.org.nvmexpress:vssd:${first.name.drive}`,
    };
    const path = `${DEVICES}/nvme-subsystem/nvme-subsys${first.number}`;
    const attributes = { ...identity, subsystype: 'nvm', iopolicy: 'numa' };
    return [
      sysfsDevice({ path, subsystem: '/sys/class/nvme-subsystem', attributes }),
      ...controllers.flatMap((controller) => {
        if (!controller.isPresent) return [];
        const address = pciAddress(controller, controllers);
        const directory = `${DEVICES}/${address}/nvme/nvme${controller.number}`;
        const attached = (state.namespaces ?? []).filter(({ controllerIds }) =>
          controllerIds.includes(controller.name.controllerId),
        );
        return [
          sysfsDevice({
            path: directory,
            subsystem: '/sys/class/nvme',
            attributes: { ...identity, address, ...controllerAttributes(controller) },
            links: {
              device: `${DEVICES}/${address}`,
              [`${path}/nvme${controller.number}`]: directory,
            },
            node: {
              number: this.deviceNumber(Major.controller, `nvme${controller.number}`),
              open: this.opener(controller),
            },
          }),
          ...attached.flatMap((namespace) =>
            this.filesOfNamespace(controller, directory, namespace),
          ),
        ];
      }),
    ];
  }

  private filesOfNamespace(
    controller: HostController,
    parent: string,
    { nsid, blocks, blockBytes, nguid }: NamespaceState,
  ): FileSet[] {
    const suffix = `${controller.number}n${nsid}`;
    const path = `${parent}/nvme${suffix}`;
    const open = this.opener(controller, nsid);
    return [
      sysfsDevice({
        path,
        subsystem: '/sys/class/block',
        attributes: {
          nsid,
          size: BigInt(blocks * (blockBytes / SECTOR_BYTES)).toString(),
          // No user data is stored, so none of the blocks is in use.
          nuse: 0,
          csi: 0,
          metadata_bytes: 0,
          nguid: hyphenated(nguid),
          wwid: `eui.${nguid}`,
          'queue/logical_block_size': blockBytes,
        },
        links: { device: parent, [`/sys/block/nvme${suffix}`]: path },
        node: { number: { ...this.deviceNumber(Major.block, suffix), block: true }, open },
        variables: { DEVTYPE: 'disk' },
      }),
      sysfsDevice({
        path: `${parent}/ng${suffix}`,
        subsystem: '/sys/class/nvme-generic',
        links: { device: parent },
        node: { number: this.deviceNumber(Major.generic, suffix), open },
      }),
    ];
  }

  private opener(controller: HostController, nsid?: number): Opener {
    return async () => {
      await controller.bay.refresh();
      if (!controller.isPresent) throw new SystemError('ENOENT');
      if (controller.isLive) return new NvmeDevice(this.api, controller, nsid);
      const { drive, controllerId } = controller.name;
      throw new SystemError(
        'EWOULDBLOCK',
        `controller ${controllerId} of ${drive} is disabled; "vssd host enable ${drive}" enables it`,
      );
    };
  }

  /** A device that comes back has the number that it had. */
  private deviceNumber(major: number, name: string): DeviceNumber {
    const minor = this.minors.get(name) ?? FIRST_MINOR + this.minors.size;
    this.minors.set(name, minor);
    return { major, minor };
  }
}

function pciAddress(controller: HostController, siblings: readonly HostController[]): string {
  const { bay, port } = controller;
  const functions = siblings.filter((each) => each.port === port);
  const first = bay.state.ports.find((each) => each.name === port)?.route?.address ?? 0;
  const id = first + functions.indexOf(controller);
  const domain = FIRST_PCI_DOMAIN + at(functions, 0).number;
  return `${hex(domain, 4)}:${hex(id >> 8, 2)}:${hex((id >> 3) & 0x1f, 2)}.${id & 7}`;
}

function controllerAttributes({ name, isLive }: HostController): Record<string, string | number> {
  return {
    cntlid: name.controllerId,
    state: isLive ? 'live' : 'resetting',
    transport: 'pcie',
    numa_node: -1,
    // There is only the Admin queue.
    queue_count: 1,
  };
}
