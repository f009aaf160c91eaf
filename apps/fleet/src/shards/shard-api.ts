import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable } from '@nestjs/common';
import type * as api from '@vssd/api';
import { ApiError, Code, invalid, precondition, ShardState, unavailable } from '@vssd/api';
import { Peers } from '@vssd/grpc';
import { Lifetime } from '@vssd/process';
import { required } from '../checks';
import { Inventory } from '../drives/inventory';
import { Drainer } from './drainer';
import { checkShard } from './move';

const LOOK_MS = 200;

@Injectable()
export class ShardApi implements api.Rpc<api.ShardServiceService> {
  constructor(
    @Inject(Inventory) private readonly inventory: Inventory,
    @Inject(Drainer) private readonly drainer: Drainer,
    @Inject(Peers) private readonly peers: Peers,
    @Inject(Lifetime) private readonly lifetime: Lifetime,
  ) {}

  async listShards(): Promise<api.ListShardsResponse> {
    return Promise.resolve({ shards: this.all() });
  }

  async openShard(request: api.OpenShardRequest): Promise<api.OpenShardResponse> {
    const index = required('index', request.index);
    const { peers } = this;
    const count = peers.maxShards ?? peers.shards;
    if (index >= count)
      throw invalid(`index: the fleet has no address for a shard above ${count - 1}`);
    await checkShard(peers, index);
    await this.inventory.placement.decide(index, true);
    return { shard: this.one(index) };
  }

  async drainShard(
    request: api.DrainShardRequest,
    signal?: AbortSignal,
  ): Promise<api.DrainShardResponse> {
    const { index } = this.one(required('index', request.index));
    const { placement, records } = this.inventory;
    if (placement.open.every((shard) => shard === index))
      throw precondition(`shard ${index} cannot be drained, as no other is open`);
    await placement.decide(index, false);
    this.drainer.start();
    for (;;) {
      const shard = this.one(index);
      if (shard.state === ShardState.SHARD_STATE_OPEN)
        throw new ApiError(Code.ABORTED, `shard ${index} was opened again`);
      if (shard.driveCount === 0 && records.isFullyLoaded) {
        await records.stored([]);
        return { shard };
      }
      await sleep(LOOK_MS);
      if (signal?.aborted || this.lifetime.stopping.aborted)
        throw unavailable('the fleet is stopping; draining goes on when it is back');
    }
  }

  private one(index: number): api.Shard {
    const shard = this.all().find((each) => each.index === index);
    if (!shard) throw new ApiError(Code.NOT_FOUND, `there is no shard ${index}`);
    return shard;
  }

  private all(): api.Shard[] {
    const { placement, records } = this.inventory;
    const counts = new Map(placement.known.map((index) => [index, 0]));
    for (const { shard, row } of records.values()) {
      const { move } = row.state;
      for (const index of move ? [move.from, move.to] : [shard])
        counts.set(index, (counts.get(index) ?? 0) + 1);
    }
    const shards = Array.from(counts, ([index, driveCount]) => {
      const closed =
        placement.isClosed(index) && driveCount > 0
          ? ShardState.SHARD_STATE_DRAINING
          : ShardState.SHARD_STATE_CLOSED;
      const state = placement.isOpen(index) ? ShardState.SHARD_STATE_OPEN : closed;
      const problem = driveCount > 0 ? this.drainer.problems.get(index) : undefined;
      return { index, state, driveCount, problem: problem ?? '' };
    });
    // Physical drives are on no shard.
    return shards.filter(({ index }) => index >= 0).sort((a, b) => a.index - b.index);
  }
}
