import 'reflect-metadata';
import { setLogger } from '@grpc/grpc-js';
import { type DynamicModule, type LoggerService, Module, type Type } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { type Log, Metrics } from '@vssd/process';
import { OpenCalls } from './calls';
import { controllerOf, type Exposed } from './controller';
import { type Gate, serviceGate } from './gate';
import { ServerSecurity } from './security';
import { GrpcTransport } from './transport';

/** Work that needs a running service, and must be done before the process says that it is ready. */
export interface AfterListening {
  afterListening(): Promise<void>;
}

/** One service: its Nest module, and what it offers over gRPC. */
export interface Application {
  readonly module: Type;
  readonly exposed: readonly Exposed[];
  /** The provider that admits its callers. Default: they need the service token. */
  readonly gate?: Type<Gate>;
  readonly afterListening?: Type<AfterListening>;
}

interface LaunchOptions {
  /** Where the gRPC server is to listen. */
  readonly listen: string;
  /** The other modules of the process. They are initialised in this order, before the service's. */
  readonly imports: readonly (Type | DynamicModule)[];
  readonly log: Log;
  readonly stopping: AbortSignal;
}

export interface Launched {
  /** Finds a provider in any module. */
  get<T>(provider: Type<T> | symbol): T;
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

/** Builds the Nest application that serves one service over gRPC. */
export async function launch(
  served: Application,
  { listen, imports, log, stopping }: LaunchOptions,
): Promise<Launched> {
  const calls = new OpenCalls(stopping);
  const root: DynamicModule = {
    module: RootModule,
    imports: [...imports, served.module],
    controllers: served.exposed.map((exposed) => controllerOf(exposed, calls, log)),
  };
  const logger = loggerOf(log);
  // grpc-js would print plain text between our JSON lines, about errors that reach us anyway.
  setLogger({ error: (...parts: unknown[]) => log.debug(parts.join(' ')) });
  const strategy = new GrpcTransport(
    listen,
    served.exposed.map(({ definition }) => definition),
    () => {
      const { serviceToken, certificate } = get<ServerSecurity>(ServerSecurity);
      const gate = served.gate ? get(served.gate) : serviceGate(serviceToken);
      return { certificate, gate, metrics: get<Metrics>(Metrics) };
    },
  );
  // eslint-disable-next-line @typescript-eslint/no-unsafe-class-instance-assignment -- Nest declares its options as a class.
  const app = await NestFactory.createMicroservice(root, { strategy, logger, abortOnError: false });
  const get: Launched['get'] = (provider) => app.get(provider, { strict: false });
  return {
    get,
    async listen() {
      await app.init();
      await app.listen();
      if (served.afterListening) await get(served.afterListening).afterListening();
      return strategy.address;
    },
    close: () => app.close(),
  };
}
