import {
  type Connection,
  type Connector,
  connectorOf,
  mastersOf,
  type RedisSecurity,
} from './connections';
import { redacted } from './redis-url';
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

class RedisStore implements Store {
  private readonly prefix: string;
  private epoch = 0;
  private count = 0;

  constructor(
    private readonly redis: Connection & Scripts,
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
    for await (const page of this.scan()) {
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

  private async *scan(): AsyncIterable<string[]> {
    for (const master of mastersOf(this.redis))
      yield* master.scanStream({ match: `${this.prefix}{*`, count: SCAN_COUNT }) as AsyncIterable<
        string[]
      >;
  }

  private keyOf({ backplane, id }: RecordKey): string {
    return `${this.prefix}{${backplane}}:${id}`;
  }
}

/** The error behind one of a cluster's, which says only that no node would do. */
const causeOf = (error: Error): Error =>
  (error as { lastNodeError?: Error }).lastNodeError ?? error;

export class RedisStorage implements Storage {
  private readonly takeovers: Takeovers;

  private constructor(
    private readonly redis: Connection & Scripts,
    private readonly connector: Connector,
  ) {
    this.takeovers = new Takeovers(redis, connector);
  }

  /** Fails if Redis cannot be reached now. Later it reconnects by itself, and tells `onError`. */
  static async connect(
    url: string,
    onError: (error: Error) => void,
    security: RedisSecurity = {},
  ): Promise<RedisStorage> {
    const connector = await connectorOf(url, security);
    const redis = connector('prompt');
    for (const [name, lua] of Object.entries(SCRIPTS))
      redis.defineCommand(name, { numberOfKeys: 1, lua });

    let ready = false;
    redis.on('ready', () => (ready = true));
    // Sentinels are asked for ever, so `connect` alone would never report a wrong URL.
    const failed = new Promise<never>((_, reject) => {
      redis.on('error', (error: Error) => {
        if (ready) onError(causeOf(error));
        ready = false;
        reject(causeOf(error));
      });
    });
    try {
      await Promise.race([failed, redis.connect()]);
    } catch (cause) {
      redis.disconnect();
      const reason = (cause as Error).message.replace(/^All sentinels.*Last error: /, '');
      throw new Error(`cannot reach Redis at ${redacted(url)}: ${reason}`, { cause });
    }
    return new RedisStorage(redis as Connection & Scripts, connector);
  }

  store(name: string): Store {
    return new RedisStore(this.redis, this.takeovers, name);
  }

  /** Another connection, whose commands wait while Redis is away. The caller closes it. */
  patientConnection(): Connection {
    return this.connector('patient');
  }

  close(): Promise<void> {
    this.takeovers.close();
    this.redis.disconnect();
    return Promise.resolve();
  }
}
