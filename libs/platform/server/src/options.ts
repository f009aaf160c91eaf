import type { PeerAddresses } from '@vssd/grpc';
import { UsageError } from '@vssd/process';
import type { PortKindName } from '@vssd/spec';
import { parseRedisUrl, REDIS_URL_FORMS } from '@vssd/store';

/** What `vssd up` and `vssd serve` both take. */
export interface ServerOptions {
  readonly redis?: string;
  readonly redisPassword?: string;
  readonly redisSentinelPassword?: string;
  readonly redisCa?: string;
  readonly redisServerName?: string;
  readonly logLevel: string;
  readonly fleet?: string;
  readonly http?: string;
  readonly token?: string;
  readonly tokensFile?: string;
  readonly serviceToken?: string;
  readonly metricsToken?: string;
  readonly insecure?: boolean;
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  readonly tlsCa?: string;
  readonly tlsServerName?: string;
  readonly limit?: readonly string[];
  readonly allowUnsignedSnapshots?: boolean;
}

/** What `vssd serve` takes. */
export interface ServeOptions extends ServerOptions, Partial<PeerAddresses> {
  readonly listen?: string;
  readonly shard?: number;
  readonly shards?: number;
  readonly kind?: PortKindName;
}

export function checkRedisOptions({ redis, redisCa, redisServerName }: ServerOptions): void {
  if (redis === undefined) return;
  // The URL is not repeated, as it may hold a password.
  const address = parseRedisUrl(redis);
  if (!address) throw new UsageError(`--redis must be a URL such as ${REDIS_URL_FORMS}`);
  if (!address.tls && (redisCa ?? redisServerName) !== undefined)
    throw new UsageError('--redis-ca and --redis-server-name need a URL that starts with rediss');
}
