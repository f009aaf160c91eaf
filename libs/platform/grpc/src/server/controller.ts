import type { Metadata, ServerDuplexStream, ServerWritableStream } from '@grpc/grpc-js';
import { Controller, Inject, type Type } from '@nestjs/common';
import { GrpcMethod, GrpcStreamCall, RpcException } from '@nestjs/microservices';
import {
  ApiError,
  Code,
  messageOf,
  type MethodDefinition,
  type ServiceDefinition,
} from '@vssd/api';
import type { Log } from '@vssd/process';
import { followed, joined, type OpenCalls, type Translate } from './calls';

/** A gRPC service, and the Nest provider behind it. */
export interface Exposed<Provider = never> {
  readonly definition: ServiceDefinition;
  readonly provider: Type;
  /** Finds the implementation for one caller, or refuses them. Default: the provider itself. */
  readonly select?: (provider: Provider, metadata: Metadata) => object;
}

/** A status travels in a header. One that is too large is never sent, and its call never ends. */
const MAX_DETAILS_LENGTH = 800;

type Method = (...args: unknown[]) => never;

export function namesOf({ path }: MethodDefinition): { service: string; method: string } {
  const [, service = '', method = ''] = path.split('/');
  return { service, method };
}

/** A Nest controller with one handler for each method of a service, so that none can be forgotten. */
export function controllerOf(
  { definition, provider, select }: Exposed,
  calls: OpenCalls,
  log: Log,
): Type {
  @Controller()
  class RpcController {
    constructor(@Inject(provider) readonly provided: never) {}
  }

  for (const [key, method] of Object.entries(definition)) {
    const translate: Translate = (error) => {
      const details = messageOf(error).slice(0, MAX_DETAILS_LENGTH);
      if (error instanceof ApiError) return { code: error.code, details };
      log.error({ err: error, method: method.path }, 'a call failed');
      return { code: Code.INTERNAL, details: `internal error: ${details}` };
    };
    const exception = (error: unknown): Error => {
      const { code, details } = translate(error);
      return new RpcException({ code, message: details });
    };
    const invoke = ({ provided }: RpcController, metadata: Metadata, ...args: unknown[]): never => {
      const implementation = (select ? select(provided, metadata) : provided) as Record<
        string,
        Method
      >;
      return (implementation[key] as Method).apply(implementation, args);
    };

    const handlers: Record<
      'duplex' | 'follow' | 'unary',
      (this: RpcController, ...args: never[]) => unknown
    > = {
      duplex(this: RpcController, call: ServerDuplexStream<unknown, unknown>): void {
        joined(calls, call, (responses) => invoke(this, call.metadata, responses), translate);
      },
      follow(
        this: RpcController,
        request: unknown,
        metadata: Metadata,
        call: ServerWritableStream<unknown, unknown>,
      ) {
        return followed(
          calls,
          call,
          (signal) => invoke(this, metadata, request, signal),
          exception,
        );
      },
      async unary(
        this: RpcController,
        request: unknown,
        metadata: Metadata,
        call: ServerWritableStream<unknown, unknown>,
      ) {
        try {
          return await Promise.resolve<unknown>(
            invoke(this, metadata, request, calls.signalOf(call)),
          );
        } catch (error) {
          throw exception(error);
        }
      },
    };
    const descriptor = {
      value: handlers[method.requestStream ? 'duplex' : method.responseStream ? 'follow' : 'unary'],
      writable: true,
      configurable: true,
    };
    const names = namesOf(method);
    const decorate = method.requestStream ? GrpcStreamCall : GrpcMethod;
    Object.defineProperty(RpcController.prototype, key, descriptor);
    decorate(names.service, names.method)(RpcController.prototype, key, descriptor);
  }
  return RpcController;
}
