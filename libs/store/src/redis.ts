import type { Redis, RedisOptions } from 'ioredis';
import { Takeovers } from './takeovers';
import { FENCED, MISSING, type Scripts, SCRIPTS, versionOf } from './scripts';
import {
  FencedError,
  type RecordKey,
  type Storage,
  type Store,
  type StoredRecord,
  type Write,
} from './store';

const SCAN_COUNT = 5000;
const RECONNECT_MS = 200;
/** A Redis that is silent for this long, with commands waiting, counts as lost. */
const SILENCE_MS = 20_000;

class RedisStore implements Store {
  private readonly prefix: string;
  private epoch = 0;
  private count = 0;

  constructor(
    private readonly redis: Redis & Scripts,
    private readonly takeovers: Takeovers,
    private readonly name: string,
  ) {
    this.prefix = `vssd:${name}:`;
  }

  async open(
    take: (record: StoredRecord) => void,
    replaced?: (error: FencedError) => void,
  ): Promise<number> {
    const epochKey = `${this.prefix}epoch`;
    this.epoch = await this.redis.vssdTakeEpoch(epochKey);
    await this.takeovers.claim(epochKey, this.epoch, () => replaced?.(new FencedError(this.name)));
    const seen = new Set<string>();
    const pages = this.redis.scanStream({ match: `${this.prefix}{*`, count: SCAN_COUNT });
    for await (const page of pages as AsyncIterable<string[]>) {
      const load = async (key: string): Promise<void> => {
        // SCAN may return a key twice.
        if (seen.has(key)) return;
        seen.add(key);
        const [backplane = '', id = ''] = key.slice(this.prefix.length + 1).split('}:');
        const body = await this.reclaim({ backplane, id });
        if (body !== undefined) take({ backplane, id, body });
      };
      await Promise.all(page.map(load));
    }
    return this.epoch;
  }

  async write(writes: readonly Write[]): Promise<void> {
    const version = versionOf(this.epoch, ++this.count);
    const results = await Promise.all(
      writes.map((write) =>
        this.redis.vssdWrite(
          this.keyOf(write),
          version,
          write.action,
          'body' in write ? write.body : '',
        ),
      ),
    );
    if (results.includes(FENCED)) throw new FencedError(this.name);
    // No record fences a new one. If the epoch still stands, the next holder's scan will find it.
    if (results.includes(MISSING) || writes.some(({ action }) => action === 'create')) {
      const epoch = Number(await this.redis.get(`${this.prefix}epoch`));
      if (epoch > this.epoch) {
        // That scan may be over, so take back the new records that it has not claimed.
        const created = writes.filter(({ action }) => action === 'create');
        await Promise.all(
          created.map((write) => this.redis.vssdWrite(this.keyOf(write), version, 'delete', '')),
        );
        throw new FencedError(this.name);
      }
    }
    const gone = writes[results.indexOf(MISSING)];
    if (gone) throw new Error(`record ${gone.id} is gone`);
  }

  async reclaim(key: RecordKey): Promise<string | undefined> {
    const result = await this.redis.vssdClaim(this.keyOf(key), versionOf(this.epoch, ++this.count));
    if (result === FENCED) throw new FencedError(this.name);
    return typeof result === 'string' ? result : undefined;
  }

  private keyOf({ backplane, id }: RecordKey): string {
    return `${this.prefix}{${backplane}}:${id}`;
  }
}

/** A URL as it may be shown: without its password. */
export function redacted(url: string): string {
  return url.replace(/\/\/.*@/, '//');
}

export class RedisStorage implements Storage {
  private readonly takeovers: Takeovers;

  private constructor(private readonly redis: Redis & Scripts) {
    this.takeovers = new Takeovers(redis);
  }

  /** Fails if Redis cannot be reached now. Later it reconnects by itself, and tells `onError`. */
  static async connect(url: string, onError: (error: Error) => void): Promise<RedisStorage> {
    const { Redis } = await import('ioredis');
    const redis = new Redis(url, {
      lazyConnect: true,
      enableAutoPipelining: true,
      // A change that cannot be stored now is refused, not kept for later.
      enableOfflineQueue: false,
      maxRetriesPerRequest: 0,
      autoResendUnfulfilledCommands: false,
      socketTimeout: SILENCE_MS,
      retryStrategy: () => RECONNECT_MS,
    });
    for (const [name, lua] of Object.entries(SCRIPTS))
      redis.defineCommand(name, { numberOfKeys: 1, lua });

    let cause: Error | undefined;
    let ready = false;
    redis.on('error', (error: Error) => {
      if (ready) onError(error);
      cause = error;
      ready = false;
    });
    redis.on('ready', () => (ready = true));
    try {
      await redis.connect();
    } catch (error) {
      redis.disconnect();
      throw new Error(
        `cannot reach Redis at ${redacted(url)}: ${(cause ?? (error as Error)).message}`,
        { cause: error },
      );
    }
    return new RedisStorage(redis as Redis & Scripts);
  }

  store(name: string): Store {
    return new RedisStore(this.redis, this.takeovers, name);
  }

  /** Another connection to the same Redis, which the caller closes. */
  duplicate(options: RedisOptions): Redis {
    return this.redis.duplicate(options);
  }

  close(): Promise<void> {
    this.takeovers.close();
    this.redis.disconnect();
    return Promise.resolve();
  }
}
