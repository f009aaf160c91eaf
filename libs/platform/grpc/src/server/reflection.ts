import type { MethodDefinition, Server, UntypedHandleCall } from '@grpc/grpc-js';
import { ReflectionService } from '@grpc/reflection';
import { FILE_DESCRIPTORS } from '@vssd/api/internal';

const PATHS = ['v1', 'v1alpha'].map(
  (version) => `/grpc.reflection.${version}.ServerReflection/ServerReflectionInfo`,
);

type Method = MethodDefinition<unknown, unknown> & { handle: UntypedHandleCall };

/** Only the descriptors of what is served, since reflection lists every service that it is given. */
function reflectionOf(services: readonly string[]): ReflectionService {
  const fileDescriptorProtos = FILE_DESCRIPTORS.map((file) => Buffer.from(file, 'base64'));
  const files = {
    files: { format: 'Protocol Buffer 3 DescriptorProto', type: {}, fileDescriptorProtos },
  };
  // The fleet also serves its gateways, but clients have no use for that service.
  const open = services.filter((name) => !name.includes('.internal.'));
  return new ReflectionService(files as never, {
    services: open.length > 0 ? open : [...services],
  });
}

function methodsOf(reflection: ReflectionService): Map<string, Method> {
  const methods = new Map<string, Method>();
  reflection.addToServer({
    addService(definition, handlers) {
      for (const [name, handle] of Object.entries(handlers)) {
        const method = definition[name];
        if (method) methods.set(method.path, { ...method, handle });
      }
    },
  });
  return methods;
}

/** Reflection is built at its first call: that takes a tenth of a start, and few ever ask. */
export function addReflection(server: Server, services: readonly string[]): void {
  let methods: Map<string, Method> | undefined;
  for (const path of PATHS) {
    const method = (): Method =>
      (methods ??= methodsOf(reflectionOf(services))).get(path) as Method;
    server.register<unknown, unknown>(
      path,
      (call: unknown) => (method().handle as (call: unknown) => void)(call),
      (response) => method().responseSerialize(response),
      (bytes) => method().requestDeserialize(bytes),
      'bidi',
    );
  }
}
