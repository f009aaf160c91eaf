import type { PortEids } from '@vssd/api/internal';
import { Bridge, type BridgeState } from '@vssd/bridge';
import { type DeviceState, HostedUnit } from '@vssd/records';
import type { ResetPlan } from '@vssd/reset';
import { at } from '@vssd/wire';

export interface BridgeUnitState extends DeviceState {
  /** By Port Identifier. */
  readonly ports: BridgeState[];
}

/** The MCTP side of all ports of one unit. */
export class BridgeUnit extends HostedUnit<BridgeUnitState> {
  private bridges?: (Bridge | undefined)[];

  protected get part(): 'bridge' {
    return 'bridge';
  }

  protected replaced(): void {
    this.bridges = undefined;
  }

  bridge(portId: number): Bridge {
    const { spec, row } = this;
    this.bridges ??= spec.ports.map(() => undefined);
    return (this.bridges[portId] ??= new Bridge(
      spec,
      at(spec.ports, portId),
      row.definition.seed,
      at(row.state.ports, portId),
    ));
  }

  applyReset(plan: ResetPlan): void {
    this.notePower(plan);
    for (const [portId, port] of plan.ports.entries()) this.bridge(portId).applyReset(port);
  }

  eids(): PortEids[] {
    return this.spec.ports.map(({ id, endpoints, hasBridge }) => {
      const bridge = this.bridge(id);
      const { eid, pool } = bridge.state;
      const state = {
        eid,
        separate: bridge.firstDownstream === 0,
        poolStart: pool?.firstEid ?? 0,
        poolSize: pool?.count ?? 0,
      };
      return {
        bridge: hasBridge ? state : undefined,
        eids: endpoints.map(({ indexOnPort }) => bridge.eidOf(indexOnPort)),
      };
    });
  }
}
