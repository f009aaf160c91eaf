import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import type { OnApplicationShutdown, OnModuleInit } from '@nestjs/common';
import { hostOf, messageOf } from '@vssd/api';
import type { HttpHandler, HttpHost, Log } from '@vssd/process';
import { Tokens } from '@vssd/tenancy';
import type { Access } from './access';
import type { ServerOptions } from './options';
import { Prometheus } from './prometheus';

const MAX_CONNECTIONS = 1024;

function answer(response: ServerResponse, status: number, text: string, headers = {}): void {
  response.writeHead(status, { 'content-type': 'text/plain; charset=utf-8', ...headers });
  response.end(text);
}

/**
 * The server of `--http`. It listens while the state loads, so that a health probe can see that it
 * is still loading.
 */
export class HttpServer implements HttpHost, OnModuleInit, OnApplicationShutdown {
  readonly metrics = new Prometheus();
  /** Where it listens, once it does. */
  address = '';
  private started = false;
  private readonly server: Server;
  private readonly operators: Tokens<true>;
  private mounted?: HttpHandler;

  constructor(
    private readonly wanted: string,
    private readonly options: ServerOptions,
    private readonly access: Access,
    private readonly stopping: AbortSignal,
    log: Log,
  ) {
    const tokens = [options.metricsToken ?? [], options.serviceToken ?? []].flat();
    this.operators = new Tokens(tokens.map((token) => [token, true]));
    this.server = access.certificate ? createSecureServer(access.certificate) : createServer();
    this.server.maxConnections = MAX_CONNECTIONS;
    this.server.on('request', (request: IncomingMessage, response: ServerResponse) => {
      this.route(request, response).catch((error: unknown) => {
        log.error({ err: error }, 'an HTTP request failed');
        if (response.headersSent) response.destroy();
        else answer(response, 500, 'internal error\n');
      });
    });
  }

  mount(handler: HttpHandler): void {
    this.mounted = handler;
  }

  markReady(): void {
    this.started = true;
  }

  async onModuleInit(): Promise<void> {
    const { wanted } = this;
    try {
      const port = Number(wanted.slice(wanted.lastIndexOf(':') + 1));
      await once(this.server.listen(port, hostOf(wanted)), 'listening');
    } catch (cause) {
      const reason = /EADDRINUSE/.test(messageOf(cause)) ? 'the address is in use' : cause;
      throw new Error(`cannot listen on ${wanted}: ${messageOf(reason)}`, { cause });
    }
    this.address = wanted.replace(/\d+$/, String((this.server.address() as AddressInfo).port));
  }

  onApplicationShutdown(): void {
    this.server.close();
    this.server.closeAllConnections();
  }

  private get ready(): boolean {
    return this.started && !this.stopping.aborted;
  }

  private async route(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    const [path] = (request.url ?? '').split('?', 1);
    if (path !== '/healthz' && path !== '/metrics') {
      if (!this.ready) return answer(response, 503, 'not ready\n');
      return this.mounted ? this.mounted(request, response) : answer(response, 404, 'not found\n');
    }
    if (request.method !== 'GET' && request.method !== 'HEAD')
      return answer(response, 405, 'use GET\n', { allow: 'GET, HEAD' });
    if (path === '/healthz')
      return this.ready ? answer(response, 200, 'ok\n') : answer(response, 503, 'not ready\n');
    if (!this.mayScrape(request.headers.authorization))
      return answer(response, 401, 'this needs the metrics token\n', {
        'www-authenticate': 'Bearer',
      });
    const { registry } = this.metrics;
    return answer(response, 200, await registry.metrics(), {
      'content-type': registry.contentType,
    });
  }

  /** The metrics cover all tenants, so no tenant of a shared fleet may read them. */
  private mayScrape(authorization: string | undefined): boolean {
    const { guarded, tenancy } = this.access;
    if (!guarded && this.options.metricsToken === undefined) return true;
    if (this.operators.ownerOf(authorization)) return true;
    return tenancy.needsToken && !tenancy.isShared && tenancy.find(authorization) !== undefined;
  }
}
