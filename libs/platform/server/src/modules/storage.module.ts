import {
  type DynamicModule,
  Global,
  Inject,
  Module,
  type OnApplicationShutdown,
} from '@nestjs/common';
import { readPem } from '@vssd/api';
import { Log } from '@vssd/process';
import { MemoryStorage, RedisStorage, Storage } from '@vssd/store';
import type { ServerOptions } from '../options';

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

/** Redis with `--redis`, and memory without it. */
@Global()
@Module({})
export class StorageModule implements OnApplicationShutdown {
  static forRoot(options: ServerOptions): DynamicModule {
    const useFactory = (log: Log): Promise<Storage> => openStorage(options, log);
    return {
      module: StorageModule,
      providers: [{ provide: Storage, useFactory, inject: [Log] }],
      exports: [Storage],
    };
  }

  constructor(@Inject(Storage) private readonly storage: Storage) {}

  onApplicationShutdown(): Promise<void> {
    return this.storage.close();
  }
}
