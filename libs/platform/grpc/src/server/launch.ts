import 'reflect-metadata';
import { setLogger } from '@grpc/grpc-js';
import { type DynamicModule, type LoggerService, Module, type Type } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { Lifetime, Log, Metrics } from '@vssd/process';
import { OpenCalls } from './calls';
import { controllerOf, type Exposed } from './controller';
import { type Gate, serviceGate } from './gate';
import type { ServerSecurity } from './security';
import { GrpcTransport } from './transport';

/** One service: its Nest module, and what it offers over gRPC. */
export interface Application {
  readonly module: Type;
  readonly exposed: readonly Exposed[];
  /** The provider that admits its callers. Default: they need the service token. */
  readonly gate?: Type<Gate>;
}

export interface Launched {
  /** Finds the provider of a hosted service. */
  get<T>(provider: Type<T>): T;
  /** Loads the services' state, and returns the address that they answer at. */
  listen(): Promise<string>;
  close(): Promise<void>;
}

@Module({})
class RootModule {}

/** Nest's own messages are of use only when debugging: its errors reach the caller too. */
function loggerOf(log: Log): LoggerService {
  const debug = (message: unknown): void => log.debug(String(message));
  return { log: debug, warn: debug, error: debug, debug };
}

/** Builds a process that serves one application, and hosts others beside it. */
export async function launch(
  shared: DynamicModule,
  {
    log,
    lifetime,
    metrics,
    security,
  }: { log: Log; lifetime: Lifetime; metrics: Metrics; security: ServerSecurity },
  address: string,
  served: Application,
  hosted: readonly Application[] = [],
): Promise<Launched> {
  const calls = new OpenCalls(lifetime.stopping);
  const root: DynamicModule = {
    module: RootModule,
    imports: [shared, ...[...hosted, served].map(({ module }) => module)],
    controllers: served.exposed.map((exposed) => controllerOf(exposed, calls, log)),
  };
  const logger = loggerOf(log);
  // grpc-js would print plain text between our JSON lines, about errors that reach us anyway.
  setLogger({ error: (...parts: unknown[]) => log.debug(parts.join(' ')) });
  const strategy = new GrpcTransport(
    address,
    served.exposed.map(({ definition }) => definition),
    security.certificate,
    (): Gate => gate,
    metrics,
  );
  // eslint-disable-next-line @typescript-eslint/no-unsafe-class-instance-assignment -- Nest declares its options as a class.
  const app = await NestFactory.createMicroservice(root, { strategy, logger, abortOnError: false });
  const gate = served.gate
    ? app.get(served.gate, { strict: false })
    : serviceGate(security.serviceToken);
  return {
    get: (provider) => app.get(provider, { strict: false }),
    async listen() {
      await app.init();
      await app.listen();
      return strategy.address;
    },
    close: () => app.close(),
  };
}
