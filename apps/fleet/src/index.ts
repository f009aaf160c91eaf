import { Inject, Module, type OnModuleInit } from '@nestjs/common';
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
import { type Application, type Exposed, Runtime } from '@vssd/grpc';
import { Fleet } from './fleet';
import type { PublicApi } from './public-api';
import { OperatorGate } from './shards/operator-gate';
import { mountWeb } from './web/web';

export { Fleet };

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

@Module({ providers: [Fleet, OperatorGate], exports: [Fleet, OperatorGate] })
class FleetModule implements OnModuleInit {
  constructor(
    @Inject(Runtime) private readonly runtime: Runtime,
    @Inject(Fleet) private readonly provider: Fleet,
  ) {}

  onModuleInit(): void {
    mountWeb(this.runtime, this.provider, DEFINITIONS);
  }
}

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
