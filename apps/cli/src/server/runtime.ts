import { createLog, type Log, type Peers, type Runtime } from '@vssd/service';
import type { PortKindName } from '@vssd/spec';
import { MemoryStorage, RedisStorage, type Storage } from '@vssd/store';
import { UsageError } from '../support/usage';
import type { Lifetime } from './lifetime';
import type { ServerOptions } from './options';

export interface Placement {
  readonly shard?: number;
  readonly kind?: PortKindName;
}

export function checkServerOptions({ redis, token }: ServerOptions): void {
  // The URL is not repeated, as it may hold a password.
  if (redis !== undefined && !(/^rediss?:\/\/./.test(redis) && URL.canParse(redis))) {
    throw new UsageError('--redis must be a URL such as redis://127.0.0.1:6379');
  }
  if (token !== undefined && !/^[!-~]{1,1024}$/.test(token)) {
    throw new UsageError('--token must be 1 to 1024 printable ASCII characters, without spaces');
  }
}

async function openStorage(url: string | undefined, log: Log): Promise<Storage> {
  if (url === undefined) return new MemoryStorage();
  return RedisStorage.connect(url, (error) =>
    log.warn({ cause: error.message }, 'lost Redis; changes are refused until it is back'),
  );
}

export async function runtimeOf(
  name: string,
  options: ServerOptions & Placement,
  peers: Peers,
  lifetime: Lifetime,
): Promise<Runtime> {
  const log = createLog(name, options.logLevel);
  const storage = await openStorage(options.redis, log);
  lifetime.defer(() => storage.close());
  const { shard = 0, kind, token } = options;
  return {
    log,
    storage,
    peers,
    shard,
    kinds: kind ? [kind] : ['smbus', 'pcie'],
    token,
    stopping: lifetime.stopping,
    fail: lifetime.fail,
  };
}
