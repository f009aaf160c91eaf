import { messageOf, readPem } from '@vssd/api';
import { type DynamicModule, Module } from '@nestjs/common';
import { type Launched, Peers, ServerSecurity } from '@vssd/grpc';
import { Tenancy } from '@vssd/tenancy';
import type { PortKindName } from '@vssd/spec';
import { MemoryStorage, parseRedisUrl, REDIS_URL_FORMS, RedisStorage, Storage } from '@vssd/store';
import { UsageError } from '../support/usage';
import { type Access, tenantsOf } from './access';
import type { HttpServer } from './http';
import {
  createLog,
  HostedShard,
  HttpHost,
  Lifetime,
  Log,
  Metrics,
  NO_METRICS,
} from '@vssd/process';
import type { ServerOptions } from './options';
import { type Seed, sow } from './seed';

export interface Placement {
  readonly shard?: number;
  readonly kind?: PortKindName;
}

/** What a process is to do, once all of it has been read and checked. */
export interface Plan {
  readonly listen: string;
  readonly options: ServerOptions & Placement;
  readonly access: Access;
  readonly seed: Seed;
}

/** Where a process answers. */
export interface Listening {
  readonly address: string;
  readonly http?: string;
}

interface HostRuntime {
  shared: DynamicModule;
  log: Log;
  lifetime: Lifetime;
  metrics: Metrics;
  security: ServerSecurity;
  http: HttpServer | undefined;
}

@Module({})
class ProcessModule {}

export function checkServerOptions({ redis, redisCa, redisServerName }: ServerOptions): void {
  if (redis === undefined) return;
  // The URL is not repeated, as it may hold a password.
  const address = parseRedisUrl(redis);
  if (!address) throw new UsageError(`--redis must be a URL such as ${REDIS_URL_FORMS}`);
  if (!address.tls && (redisCa ?? redisServerName) !== undefined)
    throw new UsageError('--redis-ca and --redis-server-name need a URL that starts with rediss');
}

async function openStorage(options: ServerOptions, log: Log): Promise<Storage> {
  const { redis, redisCa } = options;
  if (redis === undefined) return new MemoryStorage();
  const warn = (error: Error): void =>
    log.warn({ cause: error.message }, 'lost Redis; changes are refused until it is back');
  return RedisStorage.connect(redis, warn, {
    password: options.redisPassword,
    sentinelPassword: options.redisSentinelPassword,
    ca: redisCa === undefined ? undefined : readPem(redisCa, 'CERTIFICATE'),
    serverName: options.redisServerName,
  });
}

async function openHttp(
  { options, access }: Plan,
  log: Log,
  lifetime: Lifetime,
): Promise<HttpServer | undefined> {
  if (options.http === undefined) return undefined;
  const http = new (await import('./http')).HttpServer(options, access, log);
  await http.listen(options.http);
  lifetime.stopping.addEventListener('abort', () => (http.ready = false));
  lifetime.defer(() => http.close());
  return http;
}

function rereadOnHangUp({ options, access: { tenancy } }: Plan, log: Log): void {
  if (options.tokensFile === undefined || !tenancy.needsToken) return;
  process.on('SIGHUP', () => {
    tenantsOf(options).then(
      (tenants) => {
        tenancy.replace(tenants);
        log.info({ tenants: tenants.length }, 'read the tokens file again');
      },
      (error: unknown) => log.warn({ cause: messageOf(error) }, 'kept the tokens as they were'),
    );
  });
}

export async function runtimeOf(
  name: string,
  plan: Plan,
  peers: Peers,
  lifetime: Lifetime,
): Promise<HostRuntime> {
  const { shard = 0, kind, serviceToken, logLevel } = plan.options;
  const { tenancy, certificate, guarded, exposed } = plan.access;
  const log = createLog(name, logLevel);
  if (exposed.length > 0 && !guarded) log.warn({ exposed }, 'open to anybody on the network');
  else if (exposed.length > 0 && !certificate) log.warn({ exposed }, 'tokens travel without TLS');
  rereadOnHangUp(plan, log);
  const storage = await openStorage(plan.options, log);
  lifetime.defer(() => storage.close());
  const http = await openHttp(plan, log, lifetime);
  const metrics = http?.metrics ?? NO_METRICS;
  const security = { serviceToken, certificate };
  const providers = [
    { provide: Log, useValue: log },
    { provide: Lifetime, useValue: lifetime },
    { provide: Storage, useValue: storage },
    { provide: Peers, useValue: peers },
    { provide: HostedShard, useValue: { index: shard, kinds: kind ? [kind] : ['smbus', 'pcie'] } },
    { provide: Tenancy, useValue: tenancy },
    { provide: ServerSecurity, useValue: security },
    { provide: Metrics, useValue: metrics },
    ...(http ? [{ provide: HttpHost, useValue: http }] : []),
  ];
  const shared = { module: ProcessModule, global: true, providers, exports: providers };
  return { shared, log, lifetime, metrics, security, http };
}

/** Loads the state, listens, and creates the drives of the fleet file. */
export async function bringUp(
  app: Launched,
  { http, lifetime: { stopping } }: HostRuntime,
  { seed }: Plan,
): Promise<Listening> {
  const address = await app.listen();
  await sow(app, seed, stopping);
  if (http) http.ready = !stopping.aborted;
  return { address, http: http?.address };
}
