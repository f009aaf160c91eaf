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
  TraceServiceService,
} from '@vssd/api';
import { GatewayServiceService } from '@vssd/api/internal';
import type { Application, Exposed } from '@vssd/service';
import { Fleet } from './fleet';
import type { PublicApi } from './public-api';

export { Fleet };

@Module({ providers: [Fleet], exports: [Fleet] })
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

export const fleet: Application = {
  module: FleetModule,
  gate: Fleet,
  exposed: Object.entries(DEFINITIONS).map(([name, definition]): Exposed<Fleet> => ({
    definition,
    provider: Fleet,
    select: (provider, metadata) => provider.apiFor(metadata)[name as keyof PublicApi],
  })),
};
