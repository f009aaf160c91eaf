import { Inject, Injectable } from '@nestjs/common';
import { AdminCommand, ApiError, Code, precondition, Sensor, type Sink } from '@vssd/api';
import type {
  CarryRequest,
  CarryResponse,
  Done,
  InspectSubsystemResponse,
  ResetStepsRequest,
  SaveResponse,
  SetUnitConditionsRequest,
  ShutDownRequest,
  SubmitRequest,
  SubmitResponse,
  UnitDefinition,
  UnitRequest,
} from '@vssd/api/internal';
import {
  Peers,
  type Pipeline,
  type PipelineHost,
  servePipeline,
  type SubsystemRpc,
  type Upstream,
} from '@vssd/grpc';
import { HostedShard, Lifetime, Log } from '@vssd/process';
import {
  initialDeviceState,
  realNow,
  saveHostedUnits,
  StoreOpener,
  UnitService,
  unitSpecOf,
} from '@vssd/records';
import {
  type HostCompletion,
  HostError,
  initialSubsystemState,
  type Subsystem,
} from '@vssd/subsystem';
import { Effects } from './effects';
import { stateOf } from './state';
import { SubsystemRoute } from './subsystem-route';
import { SubsystemUnit, type SubsystemUnitState } from './subsystem-unit';

const SENSORS = {
  [Sensor.SENSOR_UNSPECIFIED]: undefined,
  [Sensor.SENSOR_OK]: 'ok',
  [Sensor.SENSOR_STALE]: 'stale',
  [Sensor.SENSOR_FAILED]: 'failed',
} as const;

function initialState(unit: UnitDefinition): SubsystemUnitState {
  const spec = unitSpecOf(unit);
  const now = spec.clock === 'manual' ? unit.clockMs : Math.floor(realNow());
  return initialDeviceState(unit, { device: initialSubsystemState(spec, unit.seed, now) });
}

@Injectable()
export class SubsystemService
  extends UnitService<SubsystemUnit>
  implements SubsystemRpc, PipelineHost
{
  private readonly effects: Effects;

  private lastTicket = 0;

  constructor(
    @Inject(StoreOpener) stores: StoreOpener,
    @Inject(HostedShard) shard: HostedShard,
    @Inject(Peers) peers: Peers,
    @Inject(Lifetime) lifetime: Lifetime,
    @Inject(Log) log: Log,
  ) {
    super(stores, shard, 'subsystem', {
      initial: initialState,
      revive: (row) => {
        const unit = new SubsystemUnit(row, this.units);
        if (row.status === 'stored') setImmediate(() => this.effects.resume(unit));
        return unit;
      },
      retire: (unit, why) => {
        unit.isHosted = false;
        this.effects.retire(unit, why);
      },
    });
    this.effects = new Effects(this.units, peers, lifetime.stopping, log);
  }

  get fencingToken(): number {
    return this.units.fencingToken;
  }

  connect(kinds: readonly string[], upstream: Upstream): Pipeline {
    for (const kind of kinds) this.setUpstream(kind, upstream);
    return {
      bind: (unit) => new SubsystemRoute(this.effects, unit),
      open: () => undefined,
      close: () => {
        for (const [kind, current] of this.effects.upstreams)
          if (current === upstream) this.setUpstream(kind, undefined);
      },
    };
  }

  carry(responses: Sink<CarryResponse>): Sink<CarryRequest> {
    return servePipeline(this, responses);
  }

  inspect({ unit: id }: UnitRequest): Promise<InspectSubsystemResponse> {
    return this.use(id, (model, unit) => ({
      state: stateOf(unit),
      resetNumber: unit.row.state.epoch,
      resetting: model.requestedReset !== undefined,
    }));
  }

  async save({ unit: id }: UnitRequest): Promise<SaveResponse> {
    const unit = this.units.get(id);
    const resetting = unit.current().requestedReset !== undefined;
    this.effects.settle(unit);
    return saveHostedUnits([unit], resetting);
  }

  applyReset({ steps }: ResetStepsRequest): Promise<Done> {
    return this.units.applySteps(steps, ({ item: unit, plan, replacement }) => {
      if (replacement) {
        this.effects.retire(
          unit,
          new ApiError(Code.ABORTED, 'the drive was replaced under the command'),
        );
        unit.replace(replacement, initialState);
      }
      const model = unit.current();
      if (!replacement?.saved) model.applyReset(plan);
      unit.notePower(plan);
      unit.row.state.absent = plan.absent || undefined;
      this.effects.settle(unit);
    });
  }

  async setConditions({ unit, conditions, controllerId }: SetUnitConditionsRequest): Promise<Done> {
    const sensor = conditions && SENSORS[conditions.sensor];
    await this.use(unit, (model) => model.setConditions({ ...conditions, sensor }, controllerId));
    return {};
  }

  async shutDown({ unit, controllerId, abrupt }: ShutDownRequest): Promise<Done> {
    await this.use(unit, (model) => model.shutDown(controllerId, abrupt));
    return {};
  }

  async submit({
    unit: id,
    controllerId,
    command = AdminCommand.create(),
  }: SubmitRequest): Promise<SubmitResponse> {
    const unit = this.units.get(id);
    const ticket = ++this.lastTicket;
    const { submissions } = this.effects;
    const completed = new Promise<HostCompletion>((resolve, reject) =>
      submissions.set(ticket, { unit, resolve, reject }),
    );
    try {
      const [completion] = await Promise.all([
        completed,
        this.use(id, (model) => model.submit(ticket, controllerId, command)),
      ]);
      await this.units.stored([unit]);
      return { completion };
    } finally {
      submissions.delete(ticket);
    }
  }

  /** Works on a unit's model, and returns once the changes are stored. */
  private async use<T>(id: string, work: (model: Subsystem, unit: SubsystemUnit) => T): Promise<T> {
    const unit = this.units.get(id);
    let result: T;
    try {
      result = work(unit.current(), unit);
    } catch (error) {
      throw error instanceof HostError ? precondition(error.message) : error;
    } finally {
      this.effects.settle(unit);
    }
    await this.units.stored([unit]);
    return result;
  }

  /** No report will come for what was sent through the port service before this one. */
  private setUpstream(kind: string, upstream: Upstream | undefined): void {
    const { upstreams } = this.effects;
    const hadOne = upstreams.delete(kind);
    if (upstream) upstreams.set(kind, upstream);
    if (!hadOne) return;
    for (const unit of this.units.values()) {
      for (const port of unit.spec.ports)
        if (port.kind === kind) unit.current().noteLinkLost(port.id);
      this.effects.settle(unit);
    }
  }
}
