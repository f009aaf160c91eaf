import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ServiceDefinition } from '@vssd/api';
import type { Runtime } from '@vssd/grpc';
import type { Fleet } from '../fleet';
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
export function mountWeb(
  runtime: Runtime,
  fleet: Fleet,
  definitions: Readonly<Record<string, ServiceDefinition>>,
): void {
  if (!runtime.http) return;
  const api = new GrpcWeb(runtime, fleet, definitions);
  const files = readPage();

  runtime.http.mount(async (request: IncomingMessage, response: ServerResponse) => {
    const { method, headers, url = '' } = request;
    const [path = ''] = url.split('?', 1);
    for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
    if (!runtime.tenancy.needsToken && isRebindable(headers))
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
    // No browser sends this type to another origin without asking first, and we never agree.
    if (!isGrpcWeb(headers))
      return refuse(response, 415, 'the content type must be application/grpc-web+proto');
    await api.serve(path, request, response);
  });
}
