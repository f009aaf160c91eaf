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
import type { PublicApi } from './public-api';

/** The gRPC service behind each part of a tenant's API. */
export const DEFINITIONS: Record<keyof PublicApi, ServiceDefinition> = {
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
