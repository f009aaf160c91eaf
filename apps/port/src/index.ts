export { main } from './main';
export { PortService } from './port-service';
export { PortModule } from './port.module';
