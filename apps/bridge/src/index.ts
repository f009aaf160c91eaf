export { BridgeService } from './bridge-service';
export { bridge, BridgeModule } from './bridge.module';
