export * from './fleet-file';
export * from './identity';
export * from './names';
export { PCIE_PAYLOAD_BYTES } from './port-settings';
export * from './problems';
export * from './profiles';
export * from './resolve';
export * from './settings';
export type * from './unit-spec';
