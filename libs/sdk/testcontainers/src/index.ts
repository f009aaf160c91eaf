// The client is bundled, so that this package depends on none that a registry lacks.
export * from '@vssd/client';
export type { FleetDriveOptions } from './fleet';
export { StartedVssdContainer, VSSD_PORT } from './started-vssd-container';
export { VssdContainer } from './vssd-container';
