import { Module } from '@nestjs/common';
import { PortServiceService } from '@vssd/api/internal';
import type { Application } from '@vssd/grpc';
import { RecordsModule } from '@vssd/records';
import { PortService } from './port-service';

@Module({ imports: [RecordsModule], providers: [PortService], exports: [PortService] })
export class PortModule {}

export const port: Application = {
  module: PortModule,
  exposed: [{ definition: PortServiceService, provider: PortService }],
};
