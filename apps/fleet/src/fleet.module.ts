import { Module } from '@nestjs/common';
import { ShardServiceService } from '@vssd/api';
import type { Application, Exposed } from '@vssd/grpc';
import { RecordsModule } from '@vssd/records';
import { SnapshotSeal } from './bench/snapshot-seal';
import { DEFINITIONS } from './definitions';
import { Inventory } from './drives/inventory';
import { StartingDrives } from './drives/starting-drives';
import { Fleet } from './fleet';
import type { PublicApi } from './public-api';
import { Drainer } from './shards/drainer';
import { OperatorGate } from './shards/operator-gate';
import { Placement } from './shards/placement';
import { ShardApi } from './shards/shard-api';
import { GrpcWeb } from './web/grpc-web';
import { Web } from './web/web';

@Module({
  imports: [RecordsModule],
  providers: [
    Placement,
    Inventory,
    SnapshotSeal,
    Fleet,
    Drainer,
    ShardApi,
    OperatorGate,
    GrpcWeb,
    Web,
    StartingDrives,
  ],
  exports: [Fleet, ShardApi],
})
export class FleetModule {}

export const fleet: Application = {
  module: FleetModule,
  gate: OperatorGate,
  afterListening: StartingDrives,
  exposed: [
    ...Object.entries(DEFINITIONS).map(([name, definition]): Exposed<Fleet> => ({
      definition,
      provider: Fleet,
      select: (provider, metadata) => provider.apiFor(metadata)[name as keyof PublicApi],
    })),
    { definition: ShardServiceService, provider: ShardApi },
  ],
};
