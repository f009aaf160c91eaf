// How a server starts and stops.
//
// The modules in ./modules are global, so any service can inject what they export. Nest initialises
// global modules first, in the order of the list below, and shuts them down last, in reverse. So
// /healthz answers while the services load their records, and Redis stays open until they have
// stopped. The gRPC server listens only once every service has loaded.
import type { DynamicModule, Type } from '@nestjs/common';
import { type Application, launch } from '@vssd/grpc';
import { HttpHost, type Lifetime, type Log } from '@vssd/process';
import type { HttpServer } from './http';
import { AccessModule } from './modules/access.module';
import { HttpModule } from './modules/http.module';
import { ProcessModule } from './modules/process.module';
import { StorageModule } from './modules/storage.module';
import { WorkloadModule } from './modules/workload.module';
import type { Plan } from './plan';

/** Where a process answers. */
export interface Listening {
  readonly address: string;
  readonly http?: string;
}

/** The services of one process. */
export interface Composition {
  /** The one that callers reach over gRPC. */
  readonly served: Application;
  /** A global module that exports `Peers`, and the modules of any peers in this process. */
  readonly peers: readonly (Type | DynamicModule)[];
}

/** Returns once the process is ready. It shuts down when its lifetime ends. */
export async function startServer(
  plan: Plan,
  { served, peers }: Composition,
  log: Log,
  lifetime: Lifetime,
): Promise<Listening> {
  const { listen, options } = plan;
  const { stopping } = lifetime;
  const imports = [
    ProcessModule.forRoot(log, lifetime),
    AccessModule.forRoot(plan),
    WorkloadModule.forRoot(plan),
    StorageModule.forRoot(options),
    HttpModule.forRoot(plan),
    ...peers,
  ];
  const app = await launch(served, { listen, imports, log, stopping });
  lifetime.defer(() => app.close());
  const address = await app.listen();
  if (options.http === undefined) return { address };
  const http = app.get<HttpServer>(HttpHost);
  http.markReady();
  return { address, http: http.address };
}
