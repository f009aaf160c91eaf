import { Server, ServerCredentials } from '@grpc/grpc-js';
import { ServerGrpc } from '@nestjs/microservices';
import { MAX_GRPC_MESSAGE_BYTES, type ServiceDefinition } from '@vssd/api';
import type { Metrics } from '@vssd/process';
import { HealthImplementation } from 'grpc-health-check';
import { namesOf } from './controller';
import { type Decoders, type Gate, gateInterceptor } from './gate';
import { addReflection } from './reflection';
import type { Certificate } from './security';

/** How long calls get to finish at shutdown. Streams never do, so it is short. */
const GRACE_MS = 250;

/** Nest looks a handler up under the method's name as the proto spells it. The gate decodes. */
function packageOf(
  definitions: readonly ServiceDefinition[],
): Record<string, Record<string, unknown>> {
  const services: Record<string, Record<string, unknown>> = {};
  for (const method of definitions.flatMap((definition) => Object.values(definition))) {
    const names = namesOf(method);
    (services[names.service] ??= {})[names.method] = {
      ...method,
      requestDeserialize: (bytes: Buffer) => bytes,
    };
  }
  return services;
}

/**
 * Nest's gRPC transport, with health checks and reflection. It also reports the TCP port that it
 * listens on.
 */
export class GrpcTransport extends ServerGrpc {
  /** Where it listens, once it does. */
  address = '';
  private readonly services: string[];
  private readonly decoders: Decoders;
  private readonly health: HealthImplementation;

  constructor(
    private readonly wanted: string,
    definitions: readonly ServiceDefinition[],
    /** Nest needs its transport before it makes any provider, so they are looked up later. */
    private readonly providers: () => { certificate?: Certificate; gate: Gate; metrics: Metrics },
  ) {
    const packageDefinition = packageOf(definitions);
    super({
      package: 'vssd',
      packageDefinition: packageDefinition as never,
      gracefulShutdown: true,
      gracePeriod: GRACE_MS,
    });
    this.services = Object.keys(packageDefinition);
    this.decoders = new Map(
      definitions
        .flatMap((each) => Object.values(each))
        .map((method) => [method.path, method as never]),
    );
    this.health = new HealthImplementation(
      Object.fromEntries(['', ...this.services].map((name) => [name, 'SERVING'])),
    );
  }

  override async createClient(): Promise<Server> {
    const { certificate, gate, metrics } = this.providers();
    const credentials =
      certificate && !this.wanted.startsWith('unix:')
        ? ServerCredentials.createSsl(null, [
            { cert_chain: certificate.cert, private_key: certificate.key },
          ])
        : ServerCredentials.createInsecure();
    const server = new Server({
      interceptors: [gateInterceptor(gate, this.decoders, metrics)],
      'grpc.max_receive_message_length': MAX_GRPC_MESSAGE_BYTES,
      'grpc.enable_channelz': 0,
    });
    this.health.addToServer(server);
    addReflection(server, this.services);
    const port = await new Promise<number>((resolve, reject) => {
      server.bindAsync(this.wanted, credentials, (error, bound) => {
        if (!error) return resolve(bound);
        const cause = /EADDRINUSE/.test(error.message) ? 'the address is in use' : error.message;
        reject(new Error(`cannot listen on ${this.wanted}: ${cause}`));
      });
    });
    this.address = this.wanted.replace(/:0$/, `:${port}`);
    return server;
  }

  override close(): Promise<void> {
    for (const name of ['', ...this.services]) this.health.setStatus(name, 'NOT_SERVING');
    return super.close();
  }
}
