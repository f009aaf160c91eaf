import * as api from '@vssd/api';

/** A message in which any field may be left out. */
export type Lenient<T> = T extends Buffer | Date | string | number | boolean | undefined
  ? T
  : T extends readonly (infer Item)[]
    ? readonly Lenient<Item>[]
    : { [Key in keyof T]?: Lenient<T[Key]> };

type LenientRpc<Definition extends api.ServiceDefinition> = {
  [Name in keyof Definition]: Definition[Name]['requestStream'] extends true
    ? api.Rpc<Definition>[Name]
    : api.Rpc<Definition>[Name] extends (
          request: infer Request,
          signal?: AbortSignal,
        ) => infer Result
      ? (request: Lenient<Request>, signal?: AbortSignal) => Result
      : never;
};

const DEFINITIONS = {
  fleet: api.FleetServiceService,
  device: api.DeviceServiceService,
  host: api.HostServiceService,
  management: api.ManagementServiceService,
  messages: api.MessageServiceService,
  bus: api.BusServiceService,
};

/** Every RPC of `vssd.v1`. */
export type Services = {
  [Name in keyof typeof DEFINITIONS]: LenientRpc<(typeof DEFINITIONS)[Name]>;
};

interface Codec {
  fromPartial(request: unknown): unknown;
}

/** Fills in a request's defaults. `buf lint` makes sure that the request of X is XRequest. */
function lenient(method: api.MethodDefinition): api.MethodDefinition {
  if (method.requestStream) return method;
  const name = `${method.path.slice(method.path.lastIndexOf('/') + 1)}Request`;
  const codec = (api as unknown as Record<string, Codec>)[name];
  if (!codec) throw new Error(`no message ${name}`);
  return {
    ...method,
    requestSerialize: (request) => method.requestSerialize(codec.fromPartial(request) as never),
  };
}

function mapValues<From, To>(
  record: Record<string, From>,
  map: (value: From) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value)]));
}

export function servicesOn(channel: api.Channel): Services {
  return mapValues<api.ServiceDefinition, unknown>(DEFINITIONS, (definition) =>
    channel.service(mapValues(definition, lenient)),
  ) as Services;
}

/** A field that protobuf calls optional, but that the server always sets. */
export function present<T>(value: T | undefined): T {
  if (value === undefined) throw new api.ApiError(api.Code.INTERNAL, 'the response is incomplete');
  return value;
}
