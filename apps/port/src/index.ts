import { Module } from '@nestjs/common';
import { PortServiceService } from '@vssd/api/internal';
import type { Application } from '@vssd/grpc';
import { PortService } from './port-service';

@Module({ providers: [PortService], exports: [PortService] })
class PortModule {}

export const port: Application = {
  module: PortModule,
  exposed: [{ definition: PortServiceService, provider: PortService }],
};

export { PortService };
