export { main } from './main';
export { ResetService } from './reset-service';
export { ResetModule } from './reset.module';
