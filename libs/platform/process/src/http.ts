import type { IncomingMessage, ServerResponse } from 'node:http';

export type HttpHandler = (request: IncomingMessage, response: ServerResponse) => unknown;

/** The server of `--http`. */
export interface HttpHost {
  /** Gives the handler every path but /healthz and /metrics. It checks tokens by itself. */
  mount(handler: HttpHandler): void;
}

/** Inject it as optional: a process without `--http` has none. */
export const HttpHost = Symbol('HttpHost');
