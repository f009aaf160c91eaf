export { PortService } from './port-service';
export { port, PortModule } from './port.module';
