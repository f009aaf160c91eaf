import { Module } from '@nestjs/common';
import { SubsystemServiceService } from '@vssd/api/internal';
import type { Application } from '@vssd/grpc';
import { SubsystemService } from './subsystem-service';

@Module({ providers: [SubsystemService], exports: [SubsystemService] })
class SubsystemModule {}

export const subsystem: Application = {
  module: SubsystemModule,
  exposed: [{ definition: SubsystemServiceService, provider: SubsystemService }],
};

export { SubsystemService };
