import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import type { Sink } from '@vssd/api';
import type {
  CarryRequest,
  CarryResponse,
  Done,
  EditFaultsRequest,
  EditFaultsResponse,
  InspectBridgesResponse,
  ProvisionRequest,
  RemoveRequest,
  ResetStepsRequest,
  UnitRequest,
} from '@vssd/api/internal';
import { initialBridgeState } from '@vssd/drive';
import {
  type BridgeRpc,
  Committer,
  EpochGuard,
  initialDeviceState,
  Runtime,
  UnitRegistry,
  unitSpecOf,
} from '@vssd/service';
import { BridgeUnit } from './bridge-unit';
import { Relay } from './relay';

@Injectable()
export class BridgeService implements BridgeRpc, OnModuleInit {
  private readonly units: UnitRegistry<BridgeUnit>;
  private readonly guard = new EpochGuard();

  constructor(@Inject(Runtime) private readonly runtime: Runtime) {
    this.units = new UnitRegistry<BridgeUnit>(runtime, `bridge:${runtime.shard}`, new Committer(), {
      revive: (row) => new BridgeUnit(row, this.units),
    });
  }

  onModuleInit(): Promise<void> {
    return this.units.load();
  }

  provision(request: ProvisionRequest): Promise<Done> {
    return this.units.provision(request, (unit) => ({
      ...initialDeviceState(unit),
      ports: unitSpecOf(unit).ports.map(initialBridgeState),
    }));
  }

  remove(request: RemoveRequest): Promise<Done> {
    return this.units.remove(request);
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

  async editFaults(request: EditFaultsRequest): Promise<EditFaultsResponse> {
    return this.units.get(request.unit).editFaults(request);
  }

  applyReset({ steps }: ResetStepsRequest): Promise<Done> {
    return this.units.applySteps(steps, (unit, plan) => unit.applyReset(plan));
  }
}
