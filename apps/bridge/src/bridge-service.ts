import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import type { Sink } from '@vssd/api';
import type {
  CarryRequest,
  CarryResponse,
  Done,
  EditFaultsRequest,
  EditFaultsResponse,
  InspectBridgesResponse,
  MoveRequest,
  MovingRecords,
  ProvisionRequest,
  RemoveRequest,
  ResetStepsRequest,
  SaveResponse,
  UnitDefinition,
  UnitRequest,
} from '@vssd/api/internal';
import { initialBridgeState } from '@vssd/drive';
import {
  type BridgeRpc,
  changesOf,
  Committer,
  EpochGuard,
  initialDeviceState,
  Moves,
  Runtime,
  saveParts,
  UnitRegistry,
  unitSpecOf,
} from '@vssd/service';
import { BridgeUnit, type BridgeUnitState } from './bridge-unit';
import { Relay } from './relay';

function initialState(unit: UnitDefinition): BridgeUnitState {
  return {
    ...initialDeviceState(unit),
    ports: unitSpecOf(unit).ports.map(initialBridgeState),
  };
}

@Injectable()
export class BridgeService implements BridgeRpc, OnModuleInit {
  private readonly units: UnitRegistry<BridgeUnit>;
  private readonly moves: Moves;
  private readonly guard = new EpochGuard();

  constructor(@Inject(Runtime) private readonly runtime: Runtime) {
    this.units = new UnitRegistry<BridgeUnit>(runtime, `bridge:${runtime.shard}`, new Committer(), {
      revive: (row) => new BridgeUnit(row, this.units),
    });
    this.moves = new Moves([['bridge', this.units]]);
  }

  onModuleInit(): Promise<void> {
    return this.units.load();
  }

  provision(request: ProvisionRequest): Promise<Done> {
    return this.units.provision(request, initialState);
  }

  remove(request: RemoveRequest): Promise<Done> {
    return this.units.remove(request);
  }

  park(request: MoveRequest): Promise<MovingRecords> {
    return this.moves.park(request);
  }

  takeIn(request: MovingRecords): Promise<Done> {
    return this.moves.takeIn(request);
  }

  discard(request: MoveRequest): Promise<Done> {
    return this.moves.discard(request);
  }

  carry(responses: Sink<CarryResponse>): Sink<CarryRequest> {
    const { peers, shard } = this.runtime;
    return new Relay(this.units, this.guard, peers.subsystem(shard), responses);
  }

  async inspect(request: UnitRequest): Promise<InspectBridgesResponse> {
    const unit = this.units.get(request.unit);
    const response = { ports: unit.eids(), resetEpoch: unit.row.state.epoch };
    await this.units.stored([unit]);
    return response;
  }

  async save({ unit }: UnitRequest): Promise<SaveResponse> {
    return saveParts([this.units.get(unit)], false);
  }

  watch({ unit }: UnitRequest, signal?: AbortSignal): AsyncIterable<Done> {
    return changesOf([this.units], unit, signal);
  }

  async editFaults(request: EditFaultsRequest): Promise<EditFaultsResponse> {
    return this.units.get(request.unit).editFaults(request);
  }

  applyReset({ steps }: ResetStepsRequest): Promise<Done> {
    return this.units.applySteps(steps, ({ item: unit, plan, replacement }) => {
      if (replacement) unit.replace(replacement, initialState);
      if (!replacement?.saved) unit.applyReset(plan);
    });
  }
}
