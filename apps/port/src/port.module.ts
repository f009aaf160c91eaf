import { Module } from '@nestjs/common';
import { PortServiceService } from '@vssd/api/internal';
import type { Application } from '@vssd/grpc';
import { RecordsModule } from '@vssd/records';
import { PortBusHost } from './bus-host';
import { HostedPorts } from './hosted-ports';
import { PortResets } from './port-resets';
import { PortService } from './port-service';
import { RingReaders } from './ring-readers';

@Module({
  imports: [RecordsModule],
  providers: [PortBusHost, HostedPorts, PortResets, RingReaders, PortService],
  exports: [PortService],
})
export class PortModule {}

export const port: Application = {
  module: PortModule,
  exposed: [{ definition: PortServiceService, provider: PortService }],
};
