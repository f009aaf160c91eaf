import { Module } from '@nestjs/common';
import { ResetServiceService } from '@vssd/api/internal';
import type { Application } from '@vssd/grpc';
import { RecordsModule } from '@vssd/records';
import { QueueOpener } from './queue';
import { ResetService } from './reset-service';

@Module({
  imports: [RecordsModule],
  providers: [QueueOpener, ResetService],
  exports: [ResetService],
})
export class ResetModule {}

export const reset: Application = {
  module: ResetModule,
  exposed: [{ definition: ResetServiceService, provider: ResetService }],
};
