// Finds the EID that an endpoint has at this moment.
//
// Nothing is remembered, because a reset, a restore or another BMC can change EIDs at any time. For
// a virtual drive the bridge service is asked, which puts nothing on the bus. Control messages are
// sent only to assign EIDs, and to a physical drive whose configuration does not fix them.
import { ApiError, Code, precondition } from '@vssd/api';
import type { PortEids } from '@vssd/api/internal';
import {
  type BusController,
  BusOwner,
  cancellationOf,
  type FrameLink,
  type Requester,
} from '@vssd/controller';
import { NULL_EID } from '@vssd/mctp';
import type { EndpointSpec, PortSpec } from '@vssd/spec';
import { at } from '@vssd/wire';
import type { Drive, DriveUnit } from '../drives/drive';
import type { Physical } from '../hardware/physical';
import { fixedEids, unassignedEids } from '../hardware/view';
import { Locks } from '../locks';
import type { Scope } from '../scope';

/** The fleet's own BMC, attached to the port of one endpoint for the length of a call. */
export interface AttachedBmc {
  readonly drive: Drive;
  readonly unit: DriveUnit;
  readonly port: PortSpec;
  readonly endpoint: EndpointSpec;
  /** The same for all ports on one bus. */
  readonly busKey: string;
  /** Makes another BMC at the same address. */
  readonly newBmc: () => BusController;
  readonly link: FrameLink;
  readonly requester: Requester;
  readonly options: { readonly timeoutMs: number; readonly signal?: AbortSignal };
}

function isAssigned({ bridge, eids }: PortEids): boolean {
  return bridge ? bridge.eid !== NULL_EID && bridge.poolSize > 0 : !eids.includes(NULL_EID);
}

/** Gives a wait the same timeout and cancellation as a request has. */
function inTime<T>({ endpoint, options }: AttachedBmc, work: Promise<T>): Promise<T> {
  const { timeoutMs, signal } = options;
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      const message = `no response from ${endpoint.name} in ${timeoutMs} ms`;
      reject(new ApiError(Code.DEADLINE_EXCEEDED, message));
    }, timeoutMs);
    const cancel = (): void => reject(cancellationOf(signal));
    signal?.addEventListener('abort', cancel);
    if (signal?.aborted) cancel();
    void work.then(resolve, reject).finally(() => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', cancel);
    });
  });
}

/**
 * Resolves when the frames and resets that are ahead on the bus have finished. Detaching is the one
 * operation that waits its turn on every kind of port and sends nothing.
 */
async function waitForBus({ newBmc }: AttachedBmc): Promise<void> {
  await (await newBmc().attach()).close();
}

export class EidFinder {
  /** Two calls on one bus must not assign the same free address or EID. */
  private readonly buses = new Locks();

  constructor(private readonly scope: Scope) {}

  /** Gives the port an address and EIDs if it lacks them. Send at once: the result may not last. */
  async find(bmc: AttachedBmc): Promise<number> {
    const { drive, endpoint, busKey } = bmc;
    const eids = await this.buses.with(busKey, () =>
      drive.physical ? this.ofPhysicalPort(bmc, drive.physical) : this.ofVirtualPort(bmc),
    );
    const eid = eids[endpoint.indexOnPort];
    if (eid === undefined)
      throw precondition(`${endpoint.name} has no EID: its bridge was given too small a pool`);
    return eid;
  }

  private async ofVirtualPort(bmc: AttachedBmc): Promise<readonly number[]> {
    const { drive, unit, port, link, requester, options } = bmc;
    // A reset under way, or frames that wait on the bus, may yet change the address and the EIDs.
    await inTime(bmc, waitForBus(bmc));
    await link.claimAddress();
    const found = await inTime(bmc, this.askBridge(drive, unit, port));
    // The endpoints that a small pool leaves out are the last ones.
    if (isAssigned(found)) return found.eids.filter((eid) => eid !== NULL_EID);

    const taken = await inTime(bmc, this.eidsOfNeighbours(bmc));
    return (await new BusOwner(requester, options).assign({ taken })).endpoints;
  }

  /** The gateway may not have seen the last change, so only the drive itself can tell. */
  private async ofPhysicalPort(bmc: AttachedBmc, physical: Physical): Promise<readonly number[]> {
    const owner = new BusOwner(bmc.requester, bmc.options);
    return (
      fixedEids(physical, bmc.port) ??
      (await owner.discover())?.endpoints ??
      unassignedEids(physical, bmc.endpoint) ??
      (await owner.assign()).endpoints
    );
  }

  private async eidsOfNeighbours({ drive, unit, port }: AttachedBmc): Promise<Set<number>> {
    if (port.kind !== 'smbus') return new Set();
    const others = this.scope.directory
      .neighboursOf(drive)
      .flatMap(({ units }) => units)
      .filter(({ id }) => id !== unit.id);
    const ports = await Promise.all(
      others.map((other) => this.askBridge(drive, other, other.spec.smbus)),
    );
    return new Set(ports.flatMap(({ bridge, eids }) => [bridge?.eid ?? NULL_EID, ...eids]));
  }

  private async askBridge({ shard }: Drive, unit: DriveUnit, port?: PortSpec): Promise<PortEids> {
    const { ports } = await this.scope.peers.bridge(shard).inspect({ unit: unit.id });
    return at(ports, port?.id ?? 0);
  }
}
