import { Server, ServerCredentials } from '@grpc/grpc-js';
import { ReflectionService } from '@grpc/reflection';
import { ServerGrpc } from '@nestjs/microservices';
import { MAX_GRPC_MESSAGE_BYTES, type ServiceDefinition } from '@vssd/api';
import { FILE_DESCRIPTORS } from '@vssd/api/internal';
import { HealthImplementation } from 'grpc-health-check';
import { namesOf } from './controller';

/** How long calls get to finish at shutdown. Streams never do, so it is short. */
const GRACE_MS = 250;

/** Nest looks a handler up under the method's name as the proto spells it. */
function packageOf(
  definitions: readonly ServiceDefinition[],
): Record<string, Record<string, unknown>> {
  const services: Record<string, Record<string, unknown>> = {};
  for (const method of definitions.flatMap((definition) => Object.values(definition))) {
    const names = namesOf(method);
    (services[names.service] ??= {})[names.method] = method;
  }
  return services;
}

/** Only the descriptors of what is served, since reflection lists every service that it is given. */
function reflectionOf(services: readonly string[]): ReflectionService {
  const fileDescriptorProtos = FILE_DESCRIPTORS.map((file) => Buffer.from(file, 'base64'));
  const files = {
    files: { format: 'Protocol Buffer 3 DescriptorProto', type: {}, fileDescriptorProtos },
  };
  return new ReflectionService(files as never, { services: [...services] });
}

/** Nest's gRPC transport, with health checks and reflection. It tells which port it was given. */
export class GrpcTransport extends ServerGrpc {
  /** Where it listens, once it does. */
  address = '';
  private readonly services: string[];
  private readonly health: HealthImplementation;

  constructor(
    private readonly wanted: string,
    definitions: readonly ServiceDefinition[],
  ) {
    const packageDefinition = packageOf(definitions);
    super({
      package: 'vssd',
      packageDefinition: packageDefinition as never,
      gracefulShutdown: true,
      gracePeriod: GRACE_MS,
    });
    this.services = Object.keys(packageDefinition);
    this.health = new HealthImplementation(
      Object.fromEntries(['', ...this.services].map((name) => [name, 'SERVING'])),
    );
  }

  override async createClient(): Promise<Server> {
    const server = new Server({
      'grpc.max_receive_message_length': MAX_GRPC_MESSAGE_BYTES,
      'grpc.enable_channelz': 0,
    });
    this.health.addToServer(server);
    reflectionOf(this.services).addToServer(server);
    const port = await new Promise<number>((resolve, reject) => {
      server.bindAsync(this.wanted, ServerCredentials.createInsecure(), (error, bound) => {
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
