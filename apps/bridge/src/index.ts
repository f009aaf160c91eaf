import { Module } from '@nestjs/common';
import { BridgeServiceService } from '@vssd/api/internal';
import type { Application } from '@vssd/grpc';
import { BridgeService } from './bridge-service';

@Module({ providers: [BridgeService], exports: [BridgeService] })
class BridgeModule {}

export const bridge: Application = {
  module: BridgeModule,
  exposed: [{ definition: BridgeServiceService, provider: BridgeService }],
};

export { BridgeService };
