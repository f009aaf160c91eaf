// Each message is a type and a value: its codec, with `create` and `toJSON`.
export {
  AdminCommand,
  AdminCompletion,
  BackEnd,
  BridgeState,
  Conditions,
  ControllerHealth,
  ControllerState,
  Drive,
  DriveState,
  EndpointState,
  FaultRule,
  Flags,
  HealthSet,
  Lease,
  MctpMessage,
  NamespaceState,
  OperationResult,
  PhysicalDrive,
  PortState,
  Reset,
  Route,
  SubsystemHealth,
  SubsystemState,
  TraceRecord,
  Violation,
} from '@vssd/api';
export {
  ApiError,
  Code,
  LineAction,
  PortKind,
  Power,
  ResetKind,
  Sensor,
  SlotState,
  TraceKind,
} from '@vssd/api';
export type { TlsOptions } from '@vssd/api';
export type { ArpElement, AssignOptions, PortEids, RequestOptions } from '@vssd/controller';
export { BusController, BusOwner, Requester, resolveAddresses } from '@vssd/controller';
export { withMic, withoutMic } from '@vssd/nvme-mi';
export * from './client';
export * from './drive-client';
export * from './endpoint-client';
export * from './message-controller';
export type { Lenient, Services } from './services';
