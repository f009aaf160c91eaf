export { ResetService } from './reset-service';
export { reset, ResetModule } from './reset.module';
