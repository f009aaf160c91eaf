import { once } from 'node:events';
import { request } from 'node:http';
import { createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { createFileRegistry, fromBinary } from '@bufbuild/protobuf';
import { FileDescriptorProtoSchema } from '@bufbuild/protobuf/wkt';
import { Code, createClient } from '@connectrpc/connect';
import { createGrpcWebTransport } from '@connectrpc/connect-web';
import { expect } from 'vitest';
import { FILE_DESCRIPTORS } from '../../libs/sdk/api/src/generated/descriptors';
import { freeAddress } from '../../tools/free-address.mjs';
import { hex } from '../support/reference.js';
import { eventually } from '../support/servers.js';
import { test, TOKENS, WITH_HTTP, withUrl } from '../support/web.js';

const registry = createFileRegistry({
  $typeName: 'google.protobuf.FileDescriptorSet',
  file: FILE_DESCRIPTORS.map((file) =>
    fromBinary(FileDescriptorProtoSchema, Buffer.from(file, 'base64')),
  ),
});

/** Connect's client, which shares no code with the fleet's side. */
function serviceOf({ url }, name, token) {
  const authorize = (next) => (call) => {
    if (token) call.header.set('authorization', `Bearer ${token}`);
    return next(call);
  };
  const transport = createGrpcWebTransport({ baseUrl: url, interceptors: [authorize] });
  return createClient(registry.getService(`vssd.v1.${name}Service`), transport);
}

const watch = (fleet, drive, token, options) =>
  serviceOf(fleet, 'Bench', token).watchDrive({ drive }, options)[Symbol.asyncIterator]();

const outcomeOf = (call) =>
  call.then(
    () => 'OK',
    ({ code, rawMessage }) => `${Code[code]}: ${rawMessage}`,
  );

const LIST = '/vssd.v1.FleetService/ListDrives';
const EMPTY_MESSAGE = hex('00 00 00 00 00');

/** A request with any headers, as fetch would not send it. */
async function send({ url }, { path = LIST, method = 'POST', body = EMPTY_MESSAGE, ...headers }) {
  const sent = request(url, {
    path,
    method,
    headers: { 'content-type': 'application/grpc-web', ...headers },
  });
  const [response] = await once(sent.end(method === 'POST' ? body : undefined), 'response');
  const content = await text(response);
  return {
    status: response.statusCode,
    headers: response.headers,
    code: /grpc-status: (\d+)/.exec(content)?.[1],
  };
}

test('unary calls and streams reach the drives that gRPC does', async ({ fleet, drive }) => {
  const changes = watch(fleet, drive.name);
  const temperature = async () =>
    (await changes.next()).value.state.controllers[0].temperatureCelsius;
  expect(await temperature()).toBe(35);
  await serviceOf(fleet, 'Device').setConditions({
    drive: drive.name,
    conditions: { temperatureCelsius: -5 },
  });
  expect(await temperature()).toBe(-5);
  expect((await drive.endpoint().health()).temperatureCelsius).toBe(-5);
  expect(await outcomeOf(serviceOf(fleet, 'Fleet').getDrive({ name: 'ü\r\n%' }))).toBe(
    'NotFound: there is no drive "ü\\r\\n%"',
  );
});

test('a request of many chunks arrives whole', async ({ fleet, client }) => {
  const labels = Object.fromEntries(
    Array.from({ length: 32 }, (_, index) => [`k${index}`, 'v'.repeat(256)]),
  );
  const drives = Array.from({ length: 40 }, (_, index) => ({ name: `many-${index}`, labels }));
  await serviceOf(fleet, 'Fleet').batchCreateDrives({ drives });
  expect((await client.drive('many-39').definition()).labels).toEqual(labels);
});

test('a deadline ends a stream', async ({ fleet, drive }) => {
  const body = hex(
    '00 00 00 00',
    drive.name.length + 2,
    0x0a,
    drive.name.length,
    Buffer.from(drive.name),
  );
  const path = '/vssd.v1.BenchService/WatchDrive';
  expect((await send(fleet, { path, body, 'grpc-timeout': '50m' })).code).toBe('4');
});

test.for([
  ['an empty request', {}, '0'],
  ['no body', { body: Buffer.alloc(0) }, '3'],
  ['half a message', { body: hex('00 00 00 00 04 08') }, '3'],
  ['two messages', { body: hex(EMPTY_MESSAGE, EMPTY_MESSAGE) }, '3'],
  ['compression', { body: hex('01 00 00 00 00') }, '3'],
  ['a length of 4 GiB', { body: hex('00 FF FF FF FF') }, '8'],
  ['bytes that are no message', { body: hex('00 00 00 00 02 12 7F') }, '13'],
  ['a deadline without a unit', { 'grpc-timeout': '5' }, '3'],
  ['an unknown method', { path: '/vssd.v1.FleetService/constructor' }, '12'],
  ['a two-way stream', { path: '/vssd.v1.BusService/ExchangeFrames' }, '12'],
])('the status for %s', async ([, options, code], { fleet }) => {
  expect((await send(fleet, options)).code).toBe(code);
});

test.for([
  ['another origin', { origin: 'http://other.test' }, 403],
  ['another port', { origin: 'http://127.0.0.1:1' }, 403],
  ['a sandboxed frame', { origin: 'null' }, 403],
  ['a page of the same site', { 'sec-fetch-site': 'same-site' }, 403],
  ['a preflight', { method: 'OPTIONS', origin: 'http://other.test' }, 403],
  ['a simple request', { 'content-type': 'text/plain; application/grpc-web' }, 415],
  ['a call by GET', { method: 'GET' }, 404],
  ['a rebound name', { host: 'other.test', origin: 'http://other.test' }, 403],
  ['the page by a rebound name', { method: 'GET', path: '/', host: 'localhost.other.test' }, 403],
  ['a path out of the page', { method: 'GET', path: '/../main.js' }, 404],
  ['a forwarded port', { host: 'localhost:9000', origin: 'http://localhost:9000' }, 200],
  ['an IPv6 address', { host: '[::1]:9000' }, 200],
])('the HTTP status for %s', async ([, options, expected], { fleet }) => {
  const { status, headers, code } = await send(fleet, options);
  expect([status, code]).toEqual([expected, expected === 200 ? '0' : undefined]);
  expect(headers).not.toHaveProperty('access-control-allow-origin');
});

test('the page comes with a policy that allows nothing from outside, and no frame', async ({
  fleet,
}) => {
  const { headers } = await send(fleet, { method: 'GET', path: '/' });
  const policy = headers['content-security-policy'];
  expect(policy).toMatch(/^default-src 'none';.*frame-ancestors 'none'/);
  expect(policy).not.toMatch(/unsafe|\*|:/);
});

test('tokens, tenants and limits are those of gRPC', async ({ shared }) => {
  const fleet = await shared({ streams: 1, messageBytes: 1024 });
  const drives = (token) => serviceOf(fleet, 'Fleet', token);
  expect(await outcomeOf(drives().listDrives({}))).toMatch(/^Unauthenticated/);
  expect(await outcomeOf(drives('wrong').listDrives({}))).toMatch(/^Unauthenticated/);
  expect((await drives(TOKENS.a).listDrives({})).drives.map(({ name }) => name)).toEqual(['of-a']);
  expect(await outcomeOf(drives(TOKENS.a).getDrive({ name: 'of-b' }))).toMatch(/^NotFound/);
  expect(await outcomeOf(drives(TOKENS.a).getDrive({ name: 'x'.repeat(1024) }))).toMatch(
    /"messageBytes"/,
  );
  expect(
    (await send(fleet, { host: 'fleet.test', authorization: `Bearer ${TOKENS.a}` })).code,
  ).toBe('0');

  const leave = new AbortController();
  await watch(fleet, 'of-a', TOKENS.a, { signal: leave.signal }).next();
  await expect(fleet.clients.a.drive('of-a').trace()).rejects.toThrow('"streams"');
  leave.abort();
  await eventually(() => fleet.clients.a.drive('of-a').trace().catch(String)).toEqual([]);

  const changes = watch(fleet, 'of-b', TOKENS.b);
  await changes.next();
  fleet.replaceTokens({ ...TOKENS, b: 'another' });
  expect(await outcomeOf(changes.next())).toBe('Unauthenticated: the token has been withdrawn');
});

test('separate services serve it too, and stop with a stream open', async ({ up, redis }) => {
  const fleet = withUrl(await up([...WITH_HTTP, '--split', '--redis', redis.url, '--hints']));
  await fleet.waitFor(new RegExp(`^The dashboard is at ${fleet.url}/$`, 'm'));
  await fleet.client.createDrive('ssd');
  expect(await (await fetch(fleet.url)).text()).toContain('<title>vssd</title>');
  const changes = watch(fleet, 'ssd');
  await changes.next();
  const ended = outcomeOf(changes.next());
  expect((await fleet.stop()).code).toBe(0);
  expect(await ended).toBe('Unavailable: the server is shutting down');
});

test('npm start takes another port for the dashboard if its own is taken', async () => {
  const taken = createServer().listen(0, '127.0.0.1');
  await once(taken, 'listening');
  const { port } = taken.address();
  expect(await freeAddress('127.0.0.1', port)).toBe('127.0.0.1:0');
  await once(taken.close(), 'close');
  expect(await freeAddress('127.0.0.1', port)).toBe(`127.0.0.1:${port}`);
});
