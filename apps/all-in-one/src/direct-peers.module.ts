import { Global, Inject, Injectable, Module, type OnModuleInit } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { BridgeService } from '@vssd/bridge-service';
import { Peers } from '@vssd/grpc';
import { PortService } from '@vssd/port-service';
import { ResetService } from '@vssd/reset-service';
import { SubsystemService } from '@vssd/subsystem-service';

/**
 * Hands out the other services' own providers, so that a call to one is a plain method call. They
 * inject `Peers` themselves, so they cannot be injected here, and are looked up once all exist.
 */
@Injectable()
class DirectPeers implements Peers, OnModuleInit {
  readonly shards = 1;
  private portService!: PortService;
  private bridgeService!: BridgeService;
  private subsystemService!: SubsystemService;
  private resetService!: ResetService;

  constructor(@Inject(ModuleRef) private readonly providers: ModuleRef) {}

  onModuleInit(): void {
    const anywhere = { strict: false };
    this.portService = this.providers.get(PortService, anywhere);
    this.bridgeService = this.providers.get(BridgeService, anywhere);
    this.subsystemService = this.providers.get(SubsystemService, anywhere);
    this.resetService = this.providers.get(ResetService, anywhere);
  }

  port(): PortService {
    return this.portService;
  }

  bridge(): BridgeService {
    return this.bridgeService;
  }

  subsystem(): SubsystemService {
    return this.subsystemService;
  }

  reset(): ResetService {
    return this.resetService;
  }
}

@Global()
@Module({ providers: [{ provide: Peers, useClass: DirectPeers }], exports: [Peers] })
export class DirectPeersModule {}
