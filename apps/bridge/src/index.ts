export { main } from './main';
export { BridgeService } from './bridge-service';
export { BridgeModule } from './bridge.module';
