export { main } from './main';
export { SubsystemService } from './subsystem-service';
export { SubsystemModule } from './subsystem.module';
