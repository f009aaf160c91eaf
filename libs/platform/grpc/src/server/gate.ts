import {
  type Metadata,
  ServerInterceptingCall,
  type ServerInterceptor,
  type ServerMethodDefinition,
} from '@grpc/grpc-js';
import { ApiError, Code, type Failure, failureOf, messageOf } from '@vssd/api';
import type { Metrics } from '@vssd/process';
import { authorizationOf, Tokens, unauthenticated } from '@vssd/tenancy';

export interface Caller {
  /** The path of the gRPC method. */
  readonly path?: string;
  readonly authorization: string | undefined;
  readonly streaming: boolean;
  /** Ends the call from outside. */
  end(error: ApiError): void;
}

/** Permission to make one call. It is held until the call is over. */
export interface Pass {
  /** Runs `take` when it is this message's turn. Throws if the message is too large. */
  receive(bytes: number, take: () => void): void;
  /** The call is over. */
  release(): void;
}

/** Checks every call to a process, except health checks and reflection. */
export interface Gate {
  /** Throws to refuse the call, before any of its messages is read. */
  admit(caller: Caller): Pass;
}

export const FREE: Pass = { receive: (_, take) => take(), release: () => undefined };

/** The gate of a service that only other services call. */
export function serviceGate(token: string | undefined): Gate {
  if (token === undefined) return { admit: () => FREE };
  const tokens = new Tokens([[token, FREE]]);
  return {
    admit({ authorization }) {
      const pass = tokens.ownerOf(authorization);
      if (pass) return pass;
      throw unauthenticated('the service token is missing or wrong; all services need the same');
    },
  };
}

export type Decoders = ReadonlyMap<string, ServerMethodDefinition<unknown, unknown>>;

/**
 * The server hands over the methods of `decoders` as bytes, which are decoded only after the gate
 * has admitted them.
 */
export function gateInterceptor(
  gate: Gate,
  decoders: Decoders,
  metrics: Metrics,
): ServerInterceptor {
  return ({ path }, below) => {
    const method = decoders.get(path);
    if (!method) return new ServerInterceptingCall(below);
    const streaming = method.requestStream || method.responseStream;
    const startMs = performance.now();
    let pass: Pass | undefined;
    let over = false;

    function finish(code: Code): boolean {
      if (over) return false;
      over = true;
      pass?.release();
      const seconds = streaming ? undefined : (performance.now() - startMs) / 1000;
      metrics.noteCall(path.slice(1), Code[code], seconds);
      return true;
    }

    function end({ code, message }: Failure): void {
      if (finish(code)) below.sendStatus({ code, details: message });
    }

    function attempt(work: () => void): void {
      try {
        if (!over) work();
      } catch (error) {
        end(failureOf(error));
      }
    }

    const decode = (bytes: Buffer): unknown => {
      try {
        return method.requestDeserialize(bytes);
      } catch (error) {
        throw new ApiError(Code.INTERNAL, `the request cannot be decoded: ${messageOf(error)}`);
      }
    };

    return new ServerInterceptingCall(below, {
      start: (listen) =>
        listen({
          onReceiveMetadata: (metadata: Metadata, next) =>
            attempt(() => {
              pass = gate.admit({
                path,
                authorization: authorizationOf(metadata),
                streaming,
                end,
              });
              next(metadata);
            }),
          onReceiveMessage: (bytes: Buffer, next) =>
            attempt(() => pass?.receive(bytes.length, () => attempt(() => next(decode(bytes))))),
          onCancel: () => void finish(Code.CANCELLED),
        }),
      sendMessage(message, next) {
        if (!over) next(message);
      },
      sendStatus(status, next) {
        if (finish(status.code)) next(status);
      },
    });
  };
}
