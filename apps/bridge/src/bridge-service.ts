import { Inject, Injectable } from '@nestjs/common';
import type { Sink } from '@vssd/api';
import type {
  CarryRequest,
  CarryResponse,
  Done,
  EditFaultsRequest,
  EditFaultsResponse,
  InspectBridgesResponse,
  ResetStepsRequest,
  SaveResponse,
  UnitDefinition,
  UnitRequest,
} from '@vssd/api/internal';
import { initialBridgeState } from '@vssd/bridge';
import {
  type BridgeRpc,
  FencingGuard,
  openPipeline,
  Peers,
  type Pipeline,
  type PipelineHost,
  servePipeline,
  type Upstream,
} from '@vssd/grpc';
import { HostedShard } from '@vssd/process';
import {
  initialDeviceState,
  Outbox,
  saveHostedUnits,
  StoreOpener,
  UnitService,
  unitSpecOf,
} from '@vssd/records';
import { BridgeRoute, type Routing, stampEids } from './bridge-route';
import { BridgeUnit, type BridgeUnitState } from './bridge-unit';

function initialState(unit: UnitDefinition): BridgeUnitState {
  return initialDeviceState(unit, { ports: unitSpecOf(unit).ports.map(initialBridgeState) });
}

@Injectable()
export class BridgeService extends UnitService<BridgeUnit> implements BridgeRpc, PipelineHost {
  private readonly routing: Routing;
  private readonly guard = new FencingGuard();

  constructor(
    @Inject(StoreOpener) stores: StoreOpener,
    @Inject(HostedShard) shard: HostedShard,
    @Inject(Peers) private readonly peers: Peers,
  ) {
    super(stores, shard, 'bridge', {
      initial: initialState,
      revive: (row) => new BridgeUnit(row, this.units),
      retire: () => this.routing.generation++,
    });
    this.routing = { units: this.units, outbox: new Outbox(this.units.committer), generation: 0 };
  }

  get fencingToken(): number {
    return this.units.fencingToken;
  }

  /** Each port service gets a connection of its own to the subsystem service. */
  connect(kinds: readonly string[], upstream: Upstream): Pipeline {
    const relay: Upstream = {
      receive: (unit, output) =>
        upstream.receive(unit, stampEids(this.units.find(unit)?.bridge(output.port), output)),
      lost: (error) => upstream.lost(error),
    };
    const below = openPipeline(this.peers.subsystem(this.shard.index), kinds, relay, this.guard);
    return {
      bind: (unit) => new BridgeRoute(this.routing, below.bind(unit), unit),
      open: () => below.open(),
      close: (error) => below.close(error),
    };
  }

  carry(responses: Sink<CarryResponse>): Sink<CarryRequest> {
    return servePipeline(this, responses);
  }

  override editFaults(request: EditFaultsRequest): Promise<EditFaultsResponse> {
    this.routing.generation++;
    return super.editFaults(request);
  }

  async inspect(request: UnitRequest): Promise<InspectBridgesResponse> {
    const unit = this.units.get(request.unit);
    const response = { ports: unit.eids(), resetNumber: unit.row.state.epoch };
    await this.units.stored([unit]);
    return response;
  }

  async save({ unit }: UnitRequest): Promise<SaveResponse> {
    return saveHostedUnits([this.units.get(unit)], false);
  }

  applyReset({ steps }: ResetStepsRequest): Promise<Done> {
    return this.units.applySteps(steps, ({ item: unit, plan, replacement }) => {
      if (replacement) {
        unit.replace(replacement, initialState);
        this.routing.generation++;
      }
      if (!replacement?.saved) unit.applyReset(plan);
    });
  }
}
