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
  bench: api.BenchServiceService,
  faults: api.FaultServiceService,
  traces: api.TraceServiceService,
  leases: api.LeaseServiceService,
  management: api.ManagementServiceService,
  messages: api.MessageServiceService,
  bus: api.BusServiceService,
  shards: api.ShardServiceService,
};

/** Every RPC of `vssd.v1`. */
export type Services = {
  [Name in keyof typeof DEFINITIONS]: LenientRpc<(typeof DEFINITIONS)[Name]>;
};

interface Codec {
  fromPartial(request: unknown): unknown;
}

type Call = (request: unknown, signal?: AbortSignal) => unknown;

interface Caller {
  /** Runs before every call, and throws once the channel is closed. */
  readonly checkOpen: () => void;
  readonly leaseKey: string;
}

interface Leased {
  lease?: string;
  target?: Leased;
  controller?: Leased | number;
}

/** Puts the client's key wherever a request has a place for one. */
function addLease(request: Leased, key: string): void {
  for (const part of [request, request.target, request.controller])
    if (typeof part === 'object' && 'lease' in part) part.lease ??= key;
}

/** Protobuf drops a field that it does not know, which would turn a typo into a silent no-op. */
function checkFields(given: unknown, kept: unknown, path: string): void {
  if (typeof given !== 'object' || given === null || ArrayBuffer.isView(given)) return;
  if (typeof kept !== 'object' || kept === null || given === kept) return;
  for (const [key, value] of Object.entries(given)) {
    if (value === undefined) continue;
    if (!Object.hasOwn(kept, key)) {
      const fields = Object.keys(kept).join(', ');
      throw api.invalid(`${path}${key}: unknown field; the fields here are ${fields}`);
    }
    checkFields(value, (kept as Record<string, unknown>)[key], `${path}${key}.`);
  }
}

/** A value that its field cannot hold is the caller's mistake, though gRPC calls it internal. */
function blamed(error: unknown): unknown {
  const [, reason] =
    /^Request message serialization failure: (.*)/.exec(api.messageOf(error)) ?? [];
  return reason ? api.invalid(`a value does not fit its field: ${reason}`) : error;
}

/** Checks a request and fills in its defaults. `buf lint` makes sure that X takes an XRequest. */
function lenient(method: api.MethodDefinition, call: Call, { checkOpen, leaseKey }: Caller): Call {
  if (method.requestStream) {
    return (responses) => {
      checkOpen();
      return call(responses);
    };
  }
  const name = `${method.path.slice(method.path.lastIndexOf('/') + 1)}Request`;
  const codec = (api as unknown as Record<string, Codec>)[name];
  if (!codec) throw new Error(`no message ${name}`);

  const start: Call = (partial, signal) => {
    checkOpen();
    const request = codec.fromPartial(partial);
    checkFields(partial, request, '');
    addLease(request as Leased, leaseKey);
    return call(request, signal);
  };
  if (method.responseStream) {
    return async function* (request, signal) {
      try {
        yield* start(request, signal) as AsyncIterable<unknown>;
      } catch (error) {
        throw blamed(error);
      }
    };
  }
  return async (request, signal) => {
    try {
      return await start(request, signal);
    } catch (error) {
      throw blamed(error);
    }
  };
}

function mapValues<From, To>(
  record: Record<string, From>,
  map: (value: From, key: string) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value, key)]));
}

export function servicesOn(channel: api.Channel, caller: Caller): Services {
  return mapValues<api.ServiceDefinition, unknown>(DEFINITIONS, (definition) => {
    const calls = channel.service(definition) as Record<string, unknown>;
    return mapValues(definition, (method, name) => lenient(method, calls[name] as Call, caller));
  }) as Services;
}

/** A field that protobuf calls optional, but that the server always sets. */
export function present<T>(value: T | undefined): T {
  if (value === undefined) throw new api.ApiError(api.Code.INTERNAL, 'the response is incomplete');
  return value;
}
