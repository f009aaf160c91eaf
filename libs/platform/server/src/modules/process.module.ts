import { type DynamicModule, Global, Module } from '@nestjs/common';
import { Lifetime, Log } from '@vssd/process';

/** The log and the lifetime. Both exist before Nest does, so that a failed start can use them. */
@Global()
@Module({})
export class ProcessModule {
  static forRoot(log: Log, lifetime: Lifetime): DynamicModule {
    return {
      module: ProcessModule,
      providers: [
        { provide: Log, useValue: log },
        { provide: Lifetime, useValue: lifetime },
      ],
      exports: [Log, Lifetime],
    };
  }
}
