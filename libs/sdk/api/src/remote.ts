import {
  Client,
  type ClientOptions,
  connectivityState,
  Metadata,
  type ServiceError,
} from '@grpc/grpc-js';
import { ApiError, Code } from './errors';
import type { MethodDefinition, Rpc, ServiceDefinition, Sink } from './rpc';
import { securityOf, type TlsOptions } from './tls';

/** The largest gRPC message, in either direction. */
export const MAX_GRPC_MESSAGE_BYTES = 32 * 1024 * 1024;

const CHANNEL_OPTIONS: ClientOptions = {
  'grpc.max_receive_message_length': MAX_GRPC_MESSAGE_BYTES,
  // A service that comes back must be found quickly, not after gRPC's two-minute back-off.
  'grpc.initial_reconnect_backoff_ms': 50,
  'grpc.max_reconnect_backoff_ms': 500,
  // A pod that is replaced has a new address, which gRPC would look up only twice a minute.
  'grpc.dns_min_time_between_resolutions_ms': 1000,
  'grpc.use_local_subchannel_pool': 1,
  'grpc.enable_channelz': 0,
  'grpc.enable_retries': 0,
  'grpc.enable_http_proxy': 0,
  'grpc.service_config_disable_resolution': 1,
};

/** A peer whose machine is gone closes nothing. A busy one may be slow, so this gives it 10 s. */
const KEEPALIVE: ClientOptions = {
  'grpc.keepalive_time_ms': 5000,
  'grpc.keepalive_timeout_ms': 10_000,
};

/** For a peer that takes the connection and then says nothing. */
const CONNECT_TIMEOUT_MS = 20_000;

const NOT_CONNECTED = [connectivityState.CONNECTING, connectivityState.TRANSIENT_FAILURE];

type AnyMethod = MethodDefinition<unknown>;

export interface ChannelOptions {
  readonly token?: string;
  readonly tls?: TlsOptions;
  /** How long a call waits for the other side to come up. Default: it fails at once. */
  readonly patienceMs?: number;
  /** Pings while calls are open. Proxies may punish that, so it is for services among themselves. */
  readonly keepAlive?: boolean;
}

/** A connection to one address, which serves any number of services. */
export class Channel {
  private readonly client: Client;
  private readonly metadata = new Metadata();
  private readonly patienceMs: number;
  private readonly secure: boolean;
  private readonly streams = new Set<(error: ApiError) => void>();

  /** `label` names the other side when it cannot be reached. */
  constructor(
    readonly address: string,
    private readonly label: string,
    { token, tls, patienceMs = 0, keepAlive }: ChannelOptions = {},
  ) {
    this.patienceMs = patienceMs;
    this.secure = tls !== undefined;
    const [credentials, options] = securityOf(address, tls);
    this.client = new Client(address, credentials, {
      ...CHANNEL_OPTIONS,
      ...(keepAlive && KEEPALIVE),
      ...options,
    });
    if (token) this.metadata.set('authorization', `Bearer ${token}`);
  }

  service<Definition extends ServiceDefinition>(definition: Definition): Rpc<Definition> {
    const methods = Object.entries(definition as unknown as Record<string, AnyMethod>).map(
      ([name, method]) => {
        if (method.requestStream) return [name, this.duplex.bind(this, method)];
        if (method.responseStream) return [name, this.responses.bind(this, method)];
        return [name, this.unary.bind(this, method)];
      },
    );
    return Object.fromEntries(methods) as Rpc<Definition>;
  }

  /** Ends the two-way streams too, which would keep the process alive. */
  close(): void {
    for (const end of this.streams) end(new ApiError(Code.CANCELLED, 'the connection was closed'));
    this.client.close();
  }

  /** Ends a call whose connection does not come up in time. Returns the call's metadata. */
  private whileConnecting(giveUp: () => void): Metadata {
    const state = (): connectivityState => this.client.getChannel().getConnectivityState(false);
    if (state() === connectivityState.READY) return this.metadata;
    // The timer of waitForReady would keep a command alive long after it has failed.
    setTimeout(() => {
      if (NOT_CONNECTED.includes(state())) giveUp();
    }, this.patienceMs || CONNECT_TIMEOUT_MS).unref();
    const metadata = this.metadata.clone();
    metadata.setOptions({ waitForReady: this.patienceMs > 0 });
    return metadata;
  }

  /** `details` are gRPC's, and only those of a failed handshake are shown to the user. */
  private unreachable(details = ''): ApiError {
    const [, cause = ''] =
      /Last error: (?:Error[^:]*: )?(.*?)\.?(?: Resolution note| \(\d{4}-|$)/s.exec(details) ?? [];
    const handshake = /wrong version number/.test(cause)
      ? ': it does not speak TLS'
      : /certificate/.test(cause)
        ? `: ${cause}`
        : '';
    const how = this.secure ? ` over TLS${handshake}` : '';
    return new ApiError(Code.UNAVAILABLE, `cannot reach ${this.label} at ${this.address}${how}`);
  }

  private translate(error: ServiceError): ApiError {
    if (error instanceof ApiError) return error;
    if (
      error.code === Code.UNAVAILABLE &&
      /No connection established|Name resolution/.test(error.details)
    ) {
      return this.unreachable(error.details);
    }
    if (/Connection dropped|ECONNRESET|EPIPE|RST_STREAM|Call cancelled/.test(error.details)) {
      return new ApiError(Code.UNAVAILABLE, `lost ${this.label} at ${this.address}`);
    }
    return new ApiError(error.code, error.details);
  }

  private unary(method: AnyMethod, request: unknown, signal?: AbortSignal): Promise<unknown> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const cancel = (): void => call.cancel();
      const call = this.client.makeUnaryRequest(
        method.path,
        method.requestSerialize,
        method.responseDeserialize,
        request,
        this.whileConnecting(() => {
          reject(this.unreachable());
          cancel();
        }),
        (error, response) => {
          signal?.removeEventListener('abort', cancel);
          if (error) reject(this.translate(error));
          else resolve(response);
        },
      );
      signal?.addEventListener('abort', cancel);
    });
  }

  private async *responses(method: AnyMethod, request: unknown, signal?: AbortSignal) {
    if (signal?.aborted) return;
    const { path, requestSerialize, responseDeserialize } = method;
    const call = this.client.makeServerStreamRequest(
      path,
      requestSerialize,
      responseDeserialize,
      request,
      this.whileConnecting(() => call.destroy(this.unreachable())),
    );
    const cancel = (): void => call.cancel();
    signal?.addEventListener('abort', cancel);
    // Cancelling emits an error after the loop below has stopped listening.
    call.on('error', () => undefined);
    try {
      yield* call as AsyncIterable<unknown>;
    } catch (error) {
      if (!signal?.aborted) throw this.translate(error as ServiceError);
    } finally {
      signal?.removeEventListener('abort', cancel);
      cancel();
    }
  }

  private duplex(method: AnyMethod, responses: Sink<unknown>): Sink<unknown> {
    const { path, requestSerialize, responseDeserialize } = method;
    const metadata = this.whileConnecting(() => end(this.unreachable()));
    const call = this.client.makeBidiStreamRequest(
      path,
      requestSerialize,
      responseDeserialize,
      metadata,
    );
    let open = true;
    const end = (error?: ApiError): void => {
      if (!open) return;
      open = false;
      this.streams.delete(end);
      responses.close(error);
      call.cancel();
    };
    this.streams.add(end);
    call.on('data', (message) => {
      if (open) responses.write(message);
    });
    call.on('error', (error: ServiceError) => end(this.translate(error)));
    call.on('end', () => end());
    return {
      write(message) {
        if (open && !call.writableEnded) call.write(message);
      },
      close(error) {
        if (error) end(error);
        else call.end();
      },
    };
  }
}
