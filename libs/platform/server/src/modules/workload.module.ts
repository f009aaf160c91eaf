import { type DynamicModule, Global, Module } from '@nestjs/common';
import { HostedShard } from '@vssd/process';
import { FleetFile, type Plan } from '../plan';

/** What the options give this process to host: a shard, or the drives of a fleet file. */
@Global()
@Module({})
export class WorkloadModule {
  static forRoot({ options: { shard = 0, kind }, fleetFile }: Plan): DynamicModule {
    const hosted: HostedShard = { index: shard, kinds: kind ? [kind] : ['smbus', 'pcie'] };
    return {
      module: WorkloadModule,
      providers: [
        { provide: HostedShard, useValue: hosted },
        { provide: FleetFile, useValue: fleetFile },
      ],
      exports: [HostedShard, FleetFile],
    };
  }
}
