import type { Cluster, Redis, RedisOptions } from 'ioredis';
import { parseRedisUrl, REDIS_URL_FORMS } from './redis-url';

export type Connection = Redis | Cluster;

/** What a URL does not say. */
export interface RedisSecurity {
  /** Used if the URL has none. */
  readonly password?: string;
  readonly sentinelPassword?: string;
  /** With TLS: whom to trust in place of Node's roots, as PEM. */
  readonly ca?: Buffer;
  /** With TLS: the name to expect in certificates, in place of each node's host. */
  readonly serverName?: string;
}

const RECONNECT_MS = 200;
/** A Redis that is silent for this long, with commands waiting, counts as lost. */
const SILENCE_MS = 20_000;

const MODES = {
  /** A change that cannot be stored now is refused, not kept for later. */
  failFast: {
    client: { lazyConnect: true, enableAutoPipelining: true, enableOfflineQueue: false },
    node: {
      maxRetriesPerRequest: 0,
      autoResendUnfulfilledCommands: false,
      socketTimeout: SILENCE_MS,
    },
  },
  /** Commands wait for as long as Redis is away. */
  patient: { client: {}, node: { maxRetriesPerRequest: null } },
} satisfies Record<string, Record<'client' | 'node', RedisOptions>>;

/** Makes connections to one Redis. Each reconnects by itself, and follows a failover. */
export type Connector = (mode: keyof typeof MODES) => Connection;

export async function connectorOf(url: string, security: RedisSecurity): Promise<Connector> {
  const address = parseRedisUrl(url);
  if (!address) throw new Error(`the URL of Redis must be like ${REDIS_URL_FORMS}`);
  const { Cluster, Redis } = await import('ioredis');
  const tls = address.tls ? { ca: security.ca, servername: security.serverName } : undefined;
  const retryStrategy = (): number => RECONNECT_MS;

  return (mode) => {
    const { client, node } = MODES[mode];
    const single: RedisOptions = {
      ...client,
      ...node,
      tls,
      retryStrategy,
      // After a failover, the former master may be a replica.
      reconnectOnError: ({ message }) => message.includes('READONLY'),
    };
    if (address.kind === 'server') {
      // ioredis prefers even an empty password of the URL to that of its options.
      const complete = new URL(url);
      complete.password ||= encodeURIComponent(security.password ?? '');
      return new Redis(complete.href, single);
    }

    const { nodes, username, password = security.password } = address;
    if (address.kind === 'cluster') {
      return new Cluster(nodes, {
        ...client,
        clusterRetryStrategy: retryStrategy,
        // Certificates are checked against names, so these must not become addresses first.
        ...(tls && { dnsLookup: (host, done) => done(null, host) }),
        redisOptions: { ...node, username, password, tls },
      });
    }
    return new Redis({
      ...single,
      username,
      password,
      db: address.db,
      name: address.master,
      sentinels: nodes,
      sentinelPassword: security.sentinelPassword,
      sentinelTLS: tls,
      enableTLSForSentinelMode: address.tls,
      sentinelRetryStrategy: retryStrategy,
      failoverDetector: true,
    });
  };
}

/** The servers that hold the keys between them. */
export const mastersOf = (redis: Connection): Redis[] =>
  'nodes' in redis ? redis.nodes('master') : [redis];

export const databaseOf = (redis: Connection): number =>
  'nodes' in redis ? 0 : (redis.options.db ?? 0);
