import { Module } from '@nestjs/common';
import { ResetServiceService } from '@vssd/api/internal';
import type { Application } from '@vssd/grpc';
import { ResetService } from './reset-service';

@Module({ providers: [ResetService], exports: [ResetService] })
class ResetModule {}

export const reset: Application = {
  module: ResetModule,
  exposed: [{ definition: ResetServiceService, provider: ResetService }],
};

export { ResetService };
