import { Inject, Injectable } from '@nestjs/common';
import type { Sink } from '@vssd/api';
import type {
  CarryRequest,
  CarryResponse,
  Done,
  InspectBridgesResponse,
  ResetStepsRequest,
  SaveResponse,
  UnitDefinition,
  UnitRequest,
} from '@vssd/api/internal';
import { initialBridgeState } from '@vssd/bridge';
import { type BridgeRpc, EpochGuard, Peers } from '@vssd/grpc';
import { HostedShard } from '@vssd/process';
import { initialDeviceState, saveParts, StoreOpener, UnitService, unitSpecOf } from '@vssd/records';
import { BridgeUnit, type BridgeUnitState } from './bridge-unit';
import { Relay } from './relay';

function initialState(unit: UnitDefinition): BridgeUnitState {
  return initialDeviceState(unit, { ports: unitSpecOf(unit).ports.map(initialBridgeState) });
}

@Injectable()
export class BridgeService extends UnitService<BridgeUnit> implements BridgeRpc {
  private readonly guard = new EpochGuard();

  constructor(
    @Inject(StoreOpener) stores: StoreOpener,
    @Inject(HostedShard) shard: HostedShard,
    @Inject(Peers) private readonly peers: Peers,
  ) {
    super(stores, shard, 'bridge', {
      initial: initialState,
      revive: (row) => new BridgeUnit(row, this.units),
    });
  }

  carry(responses: Sink<CarryResponse>): Sink<CarryRequest> {
    return new Relay(this.units, this.guard, this.peers.subsystem(this.shard.index), responses);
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

  applyReset({ steps }: ResetStepsRequest): Promise<Done> {
    return this.units.applySteps(steps, ({ item: unit, plan, replacement }) => {
      if (replacement) unit.replace(replacement, initialState);
      if (!replacement?.saved) unit.applyReset(plan);
    });
  }
}
