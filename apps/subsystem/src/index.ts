export { SubsystemService } from './subsystem-service';
export { subsystem, SubsystemModule } from './subsystem.module';
