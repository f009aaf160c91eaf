import {
  BASELINE_MTU,
  ControlCommand,
  ControlRequest,
  type Eid,
  fragment,
  NULL_EID,
  toEid,
} from '@vssd/mctp';
import type { PortPlan } from '@vssd/reset';
import type { PortSpec, UnitSpec } from '@vssd/spec';
import { at } from '@vssd/wire';

/** A way to some EIDs on the bus above the bridge. */
export interface UpstreamRoute {
  type: number;
  firstEid: number;
  count: number;
  /** In the form that control messages use: 8-bit on SMBus, a routing ID on PCIe. */
  address: number;
}

/** The stored MCTP state of one port. A port with one endpoint has it too, with no pool. */
export interface BridgeState {
  eid: Eid;
  /** The EID of each endpoint behind the bridge; absent or 0 until the pool reaches it. */
  downstream?: Eid[];
  pool?: { firstEid: Eid; count: number };
  discovered?: boolean;
  /** Whoever last set the EID. */
  owner?: { eid: Eid; address: number };
  routes?: UpstreamRoute[];
}

export const initialBridgeState = ({ presetEid }: PortSpec): BridgeState => ({
  eid: toEid(presetEid ?? NULL_EID),
});

/** The MCTP side of one port: its bridge, or its only endpoint. */
export class Bridge {
  /** Set when the state must be stored. */
  changed = false;
  /** A Discovery Notify has had no response yet. */
  notifying = false;

  constructor(
    readonly unit: UnitSpec,
    readonly port: PortSpec,
    readonly seed: string,
    readonly state: BridgeState,
  ) {}

  /** The index of the first endpoint behind the bridge: 1 where endpoint 0 shares its EID. */
  get firstDownstream(): number {
    return this.port.hasBridge && this.port.bridge === 'separate' ? 0 : 1;
  }

  get wantedPoolSize(): number {
    return Math.max(0, this.port.endpoints.length - this.firstDownstream);
  }

  eidOf(endpoint: number): Eid {
    if (endpoint < this.firstDownstream) return this.state.eid;
    return this.state.downstream?.[endpoint - this.firstDownstream] ?? NULL_EID;
  }

  /** The endpoint behind the bridge that has this EID. */
  downstreamWith(eid: Eid): number | undefined {
    const index = eid === NULL_EID ? -1 : (this.state.downstream?.indexOf(eid) ?? -1);
    return index < 0 ? undefined : index + this.firstDownstream;
  }

  /** As bus owner of its internal bus, the bridge hands the pool out at once. */
  setPool(firstEid: Eid, count: number): void {
    this.update({
      pool: count > 0 ? { firstEid, count } : undefined,
      downstream: Array.from({ length: count }, (_, index) => toEid(firstEid + index)),
    });
  }

  /** A bus owner may repeat itself for ever, so only a real change is stored. */
  update(changes: Partial<BridgeState>): void {
    const before = JSON.stringify(this.state);
    if (JSON.stringify(Object.assign(this.state, changes)) !== before) this.changed = true;
  }

  applyReset(plan: PortPlan): void {
    const { state } = this;
    if (plan.announce) state.discovered = undefined;
    if (!plan.forgetEids) return;
    state.eid = initialBridgeState(this.port).eid;
    state.downstream = state.pool = state.owner = state.routes = undefined;
  }

  /** The packet that tells the bus owner of a new or renumbered PCIe device. */
  discoveryNotify(): Buffer {
    this.notifying = true;
    const body = ControlRequest.encode({ request: true, command: ControlCommand.discoveryNotify });
    const envelope = {
      destinationEid: NULL_EID,
      sourceEid: this.state.eid,
      tag: 0,
      tagOwner: true,
    };
    return at(fragment(envelope, body, BASELINE_MTU), 0);
  }
}
