import type { ApiError } from './errors';

/** One direction of a stream. Closing twice, or writing after the close, does nothing. */
export interface Sink<T> {
  write(message: T): void;
  close(error?: ApiError): void;
  /** On a server's responses: stops reading the same call's requests, or goes on. */
  throttle?(stop: boolean): void;
}

/** One method of a generated service definition. */
export interface MethodDefinition<Request = never, Response = unknown> {
  readonly path: string;
  readonly requestStream: boolean;
  readonly responseStream: boolean;
  readonly requestSerialize: (request: Request) => Buffer;
  readonly responseDeserialize: (bytes: Buffer) => Response;
}

export type ServiceDefinition = Readonly<Record<string, MethodDefinition>>;

type Method<M> =
  M extends MethodDefinition<infer Request, infer Response>
    ? M['requestStream'] extends true
      ? (responses: Sink<Response>) => Sink<Request>
      : M['responseStream'] extends true
        ? (request: Request, signal?: AbortSignal) => AsyncIterable<Response>
        : (request: Request, signal?: AbortSignal) => Promise<Response>
    : never;

/**
 * A service as its callers see it. A service class implements it, and `remote` provides it over
 * gRPC, so the same code runs in one process and in many.
 */
export type Rpc<Definition extends ServiceDefinition> = {
  [Name in keyof Definition]: Method<Definition[Name]>;
};
