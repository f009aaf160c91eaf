import { once } from 'node:events';
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';
import { Inject, Injectable } from '@nestjs/common';
import type { MethodDefinition } from '@grpc/grpc-js';
import {
  ApiError,
  Code,
  type Failure,
  failureOf,
  invalid,
  messageOf,
  quoted,
  unavailable,
} from '@vssd/api';
import { envelope, ENVELOPE_BYTES, EnvelopeKind, Envelopes } from '@vssd/api/envelopes';
import type { Pass } from '@vssd/grpc';
import { Lifetime, Log, Metrics } from '@vssd/process';
import { DEFINITIONS } from '../definitions';
import { Fleet } from '../fleet';
import type { PublicApi } from '../public-api';

type Method = MethodDefinition<unknown, unknown>;
type Handler = (request: unknown, signal: AbortSignal) => unknown;

interface Route {
  readonly service: keyof PublicApi;
  readonly key: string;
  readonly method: Method;
}

const UNIT_MS = { H: 3_600_000, M: 60_000, S: 1000, m: 1, u: 1e-3, n: 1e-6 };
const MAX_TIMER_MS = 2 ** 31 - 1;

export const isGrpcWeb = ({ 'content-type': type = '' }: IncomingHttpHeaders): boolean =>
  /^application\/grpc-web(\+proto)?\s*(;|$)/i.test(type);

function timeoutMsOf({ 'grpc-timeout': text }: IncomingHttpHeaders): number {
  if (text === undefined) return Infinity;
  const [, amount, unit] = /^(\d{1,8})([HMSmun])$/.exec(String(text)) ?? [];
  if (!unit) throw invalid(`grpc-timeout: must be like 250m or 10S, not ${quoted(String(text))}`);
  return Number(amount) * UNIT_MS[unit as keyof typeof UNIT_MS];
}

/**
 * The one message of a request. Its size is checked against the tenant's limit before it is read.
 */
async function readMessage(request: IncomingMessage, pass: Pass): Promise<Uint8Array> {
  const envelopes = new Envelopes();
  let [received, allowed] = [0, Infinity];
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    received += (chunk as Buffer).length;
    envelopes.push(chunk as Buffer);
    const length = envelopes.nextLength;
    if (allowed === Infinity && length !== undefined) {
      allowed = ENVELOPE_BYTES + length;
      await new Promise<void>((resolve) => pass.receive(length, resolve));
    }
    if (received > allowed) break;
  }
  const message = envelopes.take();
  if (received !== allowed || message?.kind !== EnvelopeKind.message)
    throw invalid('the body must be exactly one message, without compression');
  return message.bytes;
}

function decode(method: Method, bytes: Uint8Array): unknown {
  try {
    return method.requestDeserialize(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  } catch (error) {
    throw new ApiError(Code.INTERNAL, `the request cannot be decoded: ${messageOf(error)}`);
  }
}

function trailersOf({ code, message }: Failure): Uint8Array {
  // The round trip through a Buffer replaces lone surrogates, which cannot be encoded.
  const text = encodeURIComponent(Buffer.from(message).toString());
  return envelope(
    EnvelopeKind.trailers,
    Buffer.from(`grpc-status: ${code}\r\ngrpc-message: ${text}\r\n`),
  );
}

/** Every method of `vssd.v1` that takes one request, behind the same gate as gRPC. */
@Injectable()
export class GrpcWeb {
  private readonly routes = new Map<string, Route>();
  private readonly calls = new Set<AbortController>();

  constructor(
    @Inject(Fleet) private readonly fleet: Fleet,
    @Inject(Log) private readonly log: Log,
    @Inject(Metrics) private readonly metrics: Metrics,
    @Inject(Lifetime) lifetime: Lifetime,
  ) {
    for (const [service, definition] of Object.entries(DEFINITIONS)) {
      for (const [key, method] of Object.entries(definition)) {
        if (method.path.startsWith('/vssd.v1.'))
          this.routes.set(method.path, { service, key, method } as Route);
      }
    }
    lifetime.stopping.addEventListener('abort', () => {
      for (const call of this.calls) call.abort(unavailable('the server is shutting down'));
    });
  }

  async serve(path: string, request: IncomingMessage, response: ServerResponse): Promise<void> {
    const route = this.routes.get(path);
    const startMs = performance.now();
    const call = new AbortController();
    const { signal } = call;
    const cancel = (): void => call.abort(new ApiError(Code.CANCELLED, 'the call was cancelled'));
    this.calls.add(call);
    response.once('close', cancel);
    // The second header keeps nginx from holding a stream back.
    response.writeHead(200, {
      'content-type': 'application/grpc-web+proto',
      'x-accel-buffering': 'no',
    });

    let status: Failure = { code: Code.OK, message: '' };
    try {
      if (!route) throw new ApiError(Code.UNIMPLEMENTED, `there is no method ${quoted(path)}`);
      await this.admit(route, request, response, call);
    } catch (thrown) {
      const error: unknown = signal.aborted ? signal.reason : thrown;
      if (!(error instanceof ApiError))
        this.log.error({ err: error, method: path }, 'a call failed');
      status = failureOf(error);
    }
    this.calls.delete(call);
    cancel();
    request.resume();
    response.end(trailersOf(status));
    if (!route) return;
    const seconds = route.method.responseStream ? undefined : (performance.now() - startMs) / 1000;
    this.metrics.noteCall(path.slice(1), Code[status.code] ?? '', seconds);
  }

  /** Returns when the call is done, and throws as soon as it is aborted. */
  private async admit(
    { service, key, method }: Route,
    request: IncomingMessage,
    response: ServerResponse,
    call: AbortController,
  ): Promise<void> {
    if (method.requestStream)
      throw new ApiError(Code.UNIMPLEMENTED, 'gRPC-Web has no streams of requests; use gRPC');
    const { signal } = call;
    const timeoutMs = timeoutMsOf(request.headers);
    const pass = this.fleet.admit({
      authorization: request.headers.authorization,
      streaming: method.responseStream,
      end: (error) => call.abort(error),
    });
    const expire = (): void =>
      call.abort(new ApiError(Code.DEADLINE_EXCEEDED, 'the deadline has passed'));
    const timer = timeoutMs <= MAX_TIMER_MS ? setTimeout(expire, timeoutMs) : undefined;

    const run = async (): Promise<void> => {
      const message = decode(method, await readMessage(request, pass));
      signal.throwIfAborted();
      const implementation = pass.api[service] as unknown as Record<string, Handler>;
      const result = await (implementation[key] as Handler).call(implementation, message, signal);
      for await (const each of method.responseStream
        ? (result as AsyncIterable<unknown>)
        : [result]) {
        signal.throwIfAborted();
        if (!response.write(envelope(EnvelopeKind.message, method.responseSerialize(each))))
          await once(response, 'drain', { signal });
      }
    };
    try {
      await Promise.race([run(), once(signal, 'abort')]);
      signal.throwIfAborted();
    } finally {
      clearTimeout(timer);
      pass.release();
    }
  }
}
