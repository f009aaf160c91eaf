import { Module } from '@nestjs/common';
import { BridgeServiceService } from '@vssd/api/internal';
import type { Application } from '@vssd/grpc';
import { RecordsModule } from '@vssd/records';
import { BridgeService } from './bridge-service';

@Module({ imports: [RecordsModule], providers: [BridgeService], exports: [BridgeService] })
export class BridgeModule {}

export const bridge: Application = {
  module: BridgeModule,
  exposed: [{ definition: BridgeServiceService, provider: BridgeService }],
};
