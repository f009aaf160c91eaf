import { Module } from '@nestjs/common';
import { SubsystemServiceService } from '@vssd/api/internal';
import type { Application } from '@vssd/grpc';
import { RecordsModule } from '@vssd/records';
import { SubsystemService } from './subsystem-service';

@Module({ imports: [RecordsModule], providers: [SubsystemService], exports: [SubsystemService] })
export class SubsystemModule {}

export const subsystem: Application = {
  module: SubsystemModule,
  exposed: [{ definition: SubsystemServiceService, provider: SubsystemService }],
};
