// How a store keeps out a process that has been replaced.
//
// A process that opens a store takes a higher fencing token, and stamps it on every record as it
// loads it. A script refuses any write whose version is below the record's, so the earlier process
// can change nothing that the later one has read. A new record has no stamp to stop it, so after
// creating one a process checks that its fencing token still stands. `Takeovers` tells it to stop
// answering reads too.
import {
  type Connection,
  type Connector,
  connectorOf,
  mastersOf,
  type RedisSecurity,
} from './connections';
import { redacted } from './redis-url';
import { Takeovers } from './takeovers';
import { FENCED, type Keys, MISSING, type Scripts, SCRIPTS, versionOf } from './scripts';
import {
  FencedError,
  type RecordKey,
  type Storage,
  type Store,
  type StoredRecord,
  type Write,
} from './store';

const SCAN_COUNT = 5000;
/** The most records in one call of a script. Redis does nothing else meanwhile. */
const RECORDS_PER_CALL = 128;

class RedisStore implements Store {
  private readonly prefix: string;
  private fencingToken = 0;
  private count = 0;

  constructor(
    private readonly redis: Connection & Scripts,
    private readonly takeovers: Takeovers,
    private readonly name: string,
  ) {
    this.prefix = `vssd:${name}:`;
  }

  /** Where the newest fencing token is stored. The key keeps its released name. */
  private get tokenKey(): string {
    return `${this.prefix}epoch`;
  }

  async open(
    take: (record: StoredRecord) => void,
    replaced?: (error: FencedError) => void,
  ): Promise<number> {
    this.fencingToken = await this.redis.vssdTakeFencingToken(this.counted([this.tokenKey]));
    await this.takeovers.claim(this.tokenKey, this.fencingToken, () =>
      replaced?.(new FencedError(this.name)),
    );
    const seen = new Set<string>();
    for await (const page of this.scan()) {
      const records = page.flatMap((key) => {
        // SCAN may return a key twice.
        if (seen.has(key)) return [];
        seen.add(key);
        const [backplane = '', id = ''] = key.slice(this.prefix.length + 1).split('}:');
        return { backplane, id };
      });
      for (const [{ backplane, id }, body] of await this.claim(records))
        if (typeof body === 'string') take({ backplane, id, body });
    }
    return this.fencingToken;
  }

  async write(writes: readonly Write[]): Promise<void> {
    const version = versionOf(this.fencingToken, ++this.count);
    const results = await this.change(writes, version);
    if (results.some(([, result]) => result === FENCED)) throw new FencedError(this.name);
    const [gone] = results.find(([, result]) => result === MISSING) ?? [];
    // A new record has no version to fence the write. If our token is still the newest, the next
    // owner's scan will find the record.
    if (gone || writes.some(({ action }) => action === 'create')) {
      const fencingToken = Number(await this.redis.get(this.tokenKey));
      if (fencingToken > this.fencingToken) {
        // That scan may be over, so take back the new records that it has not claimed.
        const created = writes.filter(({ action }) => action === 'create');
        await this.change(
          created.map(({ backplane, id }) => ({ backplane, id, action: 'delete' })),
          version,
        );
        throw new FencedError(this.name);
      }
    }

    if (gone) throw new Error(`record ${gone.id} is gone`);
  }

  async reclaim(key: RecordKey): Promise<string | undefined> {
    const [[, body] = []] = await this.claim([key]);
    return typeof body === 'string' ? body : undefined;
  }

  private async claim(records: readonly RecordKey[]): Promise<[RecordKey, string | number][]> {
    const version = versionOf(this.fencingToken, ++this.count);
    const results = await this.inCalls(records, (keys) => this.redis.vssdClaim(keys, version));
    if (results.some(([, result]) => result === FENCED)) throw new FencedError(this.name);
    return results;
  }

  private change(writes: readonly Write[], version: string): Promise<[Write, number][]> {
    return this.inCalls(writes, (keys, some) => {
      const changes = some.flatMap((write) => [write.action, 'body' in write ? write.body : '']);
      return this.redis.vssdWrite(keys, version, changes);
    });
  }

  /** Gives records to a script in as few calls as it can, and pairs each with its result. */
  private async inCalls<Item extends RecordKey, Result>(
    records: readonly Item[],
    call: (keys: Keys, some: Item[]) => Promise<Result[]>,
  ): Promise<[Item, Result][]> {
    // A cluster takes only keys of one hash tag together, and most backplanes have one drive.
    const size = this.redis.isCluster ? 1 : RECORDS_PER_CALL;
    const calls = Array.from({ length: Math.ceil(records.length / size) }, async (_, number) => {
      const some = records.slice(number * size, (number + 1) * size);
      const results = await call(this.counted(some.map((record) => this.keyOf(record))), some);
      return some.map((record, index): [Item, Result] => [record, results[index] as Result]);
    });
    return (await Promise.all(calls)).flat();
  }

  private counted(keys: string[]): Keys {
    return this.redis.isCluster ? keys : [keys.length, ...keys];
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
    const redis = connector('failFast');
    for (const [name, lua] of Object.entries(SCRIPTS))
      redis.defineCommand(name, { lua, numberOfKeys: redis.isCluster ? 1 : undefined });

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
