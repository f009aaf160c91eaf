import type { OnModuleInit } from '@nestjs/common';
import type * as internal from '@vssd/api/internal';
import type { HostedShard } from '@vssd/process';
import { changesOf } from './changes';
import { Committer } from './committer';
import { Moves } from './moves';
import type { Lifecycle } from './registry';
import type { StoreOpener } from './store-opener';
import type { DeviceState, HostedUnit } from './unit';
import { UnitRegistry } from './units';

export interface UnitKind<Item extends HostedUnit<DeviceState>> extends Lifecycle<Item> {
  /** The state of a new unit. */
  initial(unit: internal.UnitDefinition): Item['row']['state'];
}

/** The calls that are the same in every service with one record for each unit. */
export abstract class UnitService<Item extends HostedUnit<DeviceState>> implements OnModuleInit {
  protected readonly units: UnitRegistry<Item>;
  private readonly moves: Moves;

  constructor(
    stores: StoreOpener,
    protected readonly shard: HostedShard,
    name: 'bridge' | 'subsystem',
    private readonly kind: UnitKind<Item>,
  ) {
    this.units = new UnitRegistry(stores, `${name}:${shard.index}`, new Committer(), kind);
    this.moves = new Moves([[name, this.units]]);
  }

  onModuleInit(): Promise<void> {
    return this.units.load();
  }

  provision(request: internal.ProvisionRequest): Promise<internal.Done> {
    return this.units.provision(request, (unit) => this.kind.initial(unit));
  }

  remove(request: internal.RemoveRequest): Promise<internal.Done> {
    return this.units.remove(request);
  }

  park(request: internal.MoveRequest): Promise<internal.MovingRecords> {
    return this.moves.park(request);
  }

  takeIn(request: internal.MovingRecords): Promise<internal.Done> {
    return this.moves.takeIn(request);
  }

  discard(request: internal.MoveRequest): Promise<internal.Done> {
    return this.moves.discard(request);
  }

  watch({ unit }: internal.UnitRequest, signal?: AbortSignal): AsyncIterable<internal.Done> {
    return changesOf([this.units], unit, signal);
  }

  async editFaults(request: internal.EditFaultsRequest): Promise<internal.EditFaultsResponse> {
    return this.units.get(request.unit).editFaults(request);
  }
}
