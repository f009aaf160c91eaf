import { Module } from '@nestjs/common';
import {
  BenchServiceService,
  BusServiceService,
  DeviceServiceService,
  FaultServiceService,
  FleetServiceService,
  HostServiceService,
  LeaseServiceService,
  ManagementServiceService,
  MessageServiceService,
  type ServiceDefinition,
  ShardServiceService,
  TraceServiceService,
} from '@vssd/api';
import { GatewayServiceService } from '@vssd/api/internal';
import type { Application, Exposed } from '@vssd/service';
import { Fleet } from './fleet';
import type { PublicApi } from './public-api';
import { OperatorGate } from './shards/operator-gate';

export { Fleet };

@Module({ providers: [Fleet, OperatorGate], exports: [Fleet, OperatorGate] })
class FleetModule {}

const DEFINITIONS: Record<keyof PublicApi, ServiceDefinition> = {
  fleet: FleetServiceService,
  device: DeviceServiceService,
  host: HostServiceService,
  bench: BenchServiceService,
  faults: FaultServiceService,
  traces: TraceServiceService,
  leases: LeaseServiceService,
  gateways: GatewayServiceService,
  bus: BusServiceService,
  messages: MessageServiceService,
  management: ManagementServiceService,
};

const shards: Exposed<Fleet> = {
  definition: ShardServiceService,
  provider: Fleet,
  select: (provider) => provider.shards,
};

export const fleet: Application = {
  module: FleetModule,
  gate: OperatorGate,
  exposed: [
    ...Object.entries(DEFINITIONS).map(([name, definition]): Exposed<Fleet> => ({
      definition,
      provider: Fleet,
      select: (provider, metadata) => provider.apiFor(metadata)[name as keyof PublicApi],
    })),
    shards,
  ],
};
