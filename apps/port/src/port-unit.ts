import { TraceKind, type Violation } from '@vssd/api';
import type { UnitDefinition } from '@vssd/api/internal';
import {
  type BusHost,
  type DriveRoute,
  initialPortsState,
  type PortsState,
  type UnitHost,
  type UnitPlace,
  UnitPorts,
} from '@vssd/bus';
import {
  type DeviceState,
  driveIdOf,
  initialDeviceState,
  HostedUnit,
  type UnitRegistry,
  type UnitRow,
} from '@vssd/records';
import type { PortKindName } from '@vssd/spec';
import type { BlockPool } from '@vssd/trace';
import { at } from '@vssd/wire';
import { type Mark, Recorder } from './recorder';

export type PortUnitState = DeviceState & PortsState;

export function initialPortState(unit: UnitDefinition, kind: PortKindName): PortUnitState {
  return initialDeviceState(unit, initialPortsState(kind));
}

/** What all units of a port service share. */
export interface PortSurroundings extends Pick<BusHost, 'now'> {
  readonly tracePool: BlockPool;
  bind(unit: string): DriveRoute;
}

/** The record and the trace of one unit's ports of one kind. The ports themselves are the model's. */
export class PortUnit extends HostedUnit<PortUnitState> implements UnitHost, UnitPlace {
  readonly ports: UnitPorts;
  private recorder: Recorder | undefined;
  /** The last reset that is in the trace. */
  private markedReset = 0;

  constructor(
    row: UnitRow<PortUnitState>,
    kind: PortKindName,
    readonly registry: UnitRegistry<PortUnit>,
    private readonly surroundings: PortSurroundings,
  ) {
    super(row, registry);
    this.ports = new UnitPorts(this.spec, surroundings, kind, row.state, this);
  }

  get id(): string {
    return this.row.id;
  }

  get driveId(): string {
    return driveIdOf(this.row.id);
  }

  get backplane(): string {
    return this.row.backplane;
  }

  get seed(): string {
    return this.row.definition.seed;
  }

  protected get part(): PortKindName {
    return this.ports.kind;
  }

  bindRoute(): DriveRoute {
    return this.surroundings.bind(this.id);
  }

  openTrace(): Recorder {
    return (this.recorder ??= new Recorder(this.spec.traceBytes, this.surroundings.tracePool));
  }

  /** A unit without a trace gets a closed one, or a late frame would open one for ever. */
  closeTrace(): void {
    this.openTrace().release();
  }

  mark(mark: Mark): void {
    const { spec } = this;
    const tellsOfIt = spec.traceBytes > 0 && (this.ports.kind === 'smbus' || !spec.smbus);
    this.openTrace().startPhase(this.now(), tellsOfIt ? mark : undefined);
  }

  /** A step of a reset may be repeated, and is marked once. */
  markReset(resetNumber: number, name: string, detail: string): void {
    if (resetNumber > this.markedReset && detail !== '')
      this.mark({ kind: TraceKind.TRACE_KIND_RESET, name, detail });
    this.markedReset = resetNumber;
  }

  violations(): Violation[] {
    return (this.row.state.violations ?? []).map(({ portId, endpoint, ...rest }) => {
      const port = at(this.spec.ports, portId);
      return {
        ...rest,
        port: port.name,
        endpoint: endpoint === undefined ? '' : at(port.endpoints, endpoint).name,
      };
    });
  }

  protected replaced(before: PortUnitState, shiftMs: number | undefined): void {
    this.ports.replaced(before, shiftMs);
  }
}
