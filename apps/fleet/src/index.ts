export { Fleet } from './fleet';
export { fleet, FleetModule } from './fleet.module';
