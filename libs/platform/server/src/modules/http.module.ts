import { type DynamicModule, Global, Module } from '@nestjs/common';
import { HttpHost, Lifetime, Log, Metrics, NO_METRICS } from '@vssd/process';
import type { HttpServer } from '../http';
import type { Plan } from '../plan';

/** The server of `--http` and its metrics. Without that option, neither is even loaded. */
@Global()
@Module({})
export class HttpModule {
  static forRoot({ options, access }: Plan): DynamicModule {
    const { http: address } = options;
    if (address === undefined) {
      const providers = [{ provide: Metrics, useValue: NO_METRICS }];
      return { module: HttpModule, providers, exports: [Metrics] };
    }
    const createServer = async (log: Log, { stopping }: Lifetime): Promise<HttpServer> => {
      const { HttpServer } = await import('../http');
      return new HttpServer(address, options, access, stopping, log);
    };
    return {
      module: HttpModule,
      providers: [
        { provide: HttpHost, useFactory: createServer, inject: [Log, Lifetime] },
        { provide: Metrics, useFactory: (http: HttpServer) => http.metrics, inject: [HttpHost] },
      ],
      exports: [HttpHost, Metrics],
    };
  }
}
