import type { IncomingMessage, ServerResponse } from 'node:http';
import { Inject, Injectable, type OnModuleInit, Optional } from '@nestjs/common';
import { HttpHost } from '@vssd/process';
import { Tenancy } from '@vssd/tenancy';
import { GrpcWeb, isGrpcWeb } from './grpc-web';
import { isForeign, isRebindable } from './origins';
import { readPage } from './page';

const HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join('; '),
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-store',
};

function refuse(response: ServerResponse, status: number, reason: string): void {
  response.writeHead(status, { 'content-type': 'text/plain; charset=utf-8' }).end(`${reason}\n`);
}

/** Puts the dashboard, and the public API as gRPC-Web, on the server of `--http`. */
@Injectable()
export class Web implements OnModuleInit {
  constructor(
    @Inject(GrpcWeb) private readonly api: GrpcWeb,
    @Inject(Tenancy) private readonly tenancy: Tenancy,
    @Optional() @Inject(HttpHost) private readonly http?: HttpHost,
  ) {}

  onModuleInit(): void {
    if (!this.http) return;
    const files = readPage();
    this.http.mount((request, response) => this.serve(files, request, response));
  }

  private async serve(
    files: ReturnType<typeof readPage>,
    request: IncomingMessage,
    response: ServerResponse,
  ): Promise<void> {
    const { method, headers, url = '' } = request;
    const [path = ''] = url.split('?', 1);
    for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
    if (!this.tenancy.needsToken && isRebindable(headers))
      return refuse(
        response,
        403,
        'a fleet without a token answers only to localhost or an IP address',
      );

    if (method === 'GET' || method === 'HEAD') {
      const file = files.get(path);
      if (!file) return refuse(response, 404, 'not found');
      return void response.writeHead(200, { 'content-type': file.type }).end(file.bytes);
    }
    if (isForeign(headers))
      return refuse(response, 403, 'a page from another origin may not call this fleet');
    if (method !== 'POST')
      return refuse(response.setHeader('allow', 'GET, HEAD, POST'), 405, 'use GET or POST');
    // A browser sends this content type to another origin only after a CORS preflight, which we
    // never allow.
    if (!isGrpcWeb(headers))
      return refuse(response, 415, 'the content type must be application/grpc-web+proto');
    await this.api.serve(path, request, response);
  }
}
