import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { FencedError, MemoryStorage, RedisStorage } from '@vssd/store';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { uniqueName } from '../support/fixtures.js';
import { startRedis } from '../support/processes.js';
import { PASSWORD, RedisServers } from '../support/redis.js';
import { range } from '../support/reference.js';
import { lacks } from '../support/tools.js';

const record = (id, body = id) => ({ backplane: `plane-${id}`, id, body });
const write = (store, action, ...records) =>
  store.write(records.map((each) => ({ ...each, action })));

/** What both stores promise. */
function contract(storageOf) {
  /** Opens a store as a process does when it starts. */
  async function open(name = uniqueName()) {
    const [store, records] = [storageOf().store(name), []];
    const fencingToken = await store.open((each) => records.push(each));
    return { name, store, fencingToken, records: records.sort((a, b) => a.id.localeCompare(b.id)) };
  }

  test('the next holder finds what was written, under a higher fencing token', async () => {
    const { name, store, fencingToken, records } = await open();
    expect(records).toEqual([]);
    await write(store, 'create', record('a'), record('b.1'), record('c'), record('d', ''));
    await write(store, 'update', record('a', 'é "\0" \r\n 9007199254740993'));
    await write(store, 'delete', record('c'), record('never'));
    const next = await open(name);
    expect(next.records).toEqual([
      record('a', 'é "\0" \r\n 9007199254740993'),
      record('b.1'),
      record('d', ''),
    ]);
    expect(next.fencingToken).toBeGreaterThan(fencingToken);
  });

  test('writes that are sent together take effect in order', async () => {
    const { store } = await open();
    await write(store, 'create', record('a'));
    await Promise.all(range(50).map((index) => write(store, 'update', record('a', `${index}`))));
    expect(await store.reclaim(record('a'))).toBe('49');
  });

  test('an update does not bring a deleted record back', async () => {
    const { store } = await open();
    await write(store, 'create', record('a'));
    await write(store, 'delete', record('a'));
    await expect(write(store, 'update', record('a'))).rejects.toThrow('record a is gone');
    expect(await store.reclaim(record('a'))).toBeUndefined();
  });

  test('stores with similar names are apart', async () => {
    const name = uniqueName();
    const { store } = await open(`${name}:10`);
    await write(store, 'create', record('a'));
    expect((await open(`${name}:1`)).records).toEqual([]);
    await write(store, 'update', record('a', 'still the holder'));
  });

  test.for(['create', 'update', 'delete'])('an earlier holder cannot %s', async (action) => {
    const { name, store } = await open();
    await write(store, 'create', record('a'));
    await open(name);
    await expect(write(store, action, record('a', 'stale'))).rejects.toThrow(FencedError);
    await expect(store.reclaim(record('a'))).rejects.toThrow(FencedError);
    expect((await open(name)).records).toEqual([record('a')]);
  });

  test('an earlier holder leaves no new record behind', async () => {
    const { name, store } = await open();
    await open(name);
    await expect(write(store, 'create', record('new'))).rejects.toThrow(FencedError);
    expect((await open(name)).records).toEqual([]);
  });

  test('more records than one scan returns are all handed over, once', async () => {
    const { name, store } = await open();
    await write(store, 'create', ...range(6000).map((index) => record(`r${index}`)));
    const { records } = await open(name);
    expect([records.length, new Set(records.map(({ id }) => id)).size]).toEqual([6000, 6000]);
  });
}

describe('the store in memory', () => {
  const storage = new MemoryStorage();
  contract(() => storage);
});

describe.skipIf(lacks('redis-server'))('the store in Redis', () => {
  let redis, storage;
  beforeAll(async () => {
    redis = await startRedis();
    storage = await RedisStorage.connect(redis.url, console.error);
  });
  afterAll(async () => {
    await storage.close();
    await redis.stop();
  });
  contract(() => storage);
});

describe.skipIf(lacks('redis-server', 'redis-cli')).for(['cluster', 'sentinel'])(
  'the store in Redis with %s',
  (shape) => {
    let servers, storage;
    beforeAll(async () => {
      servers = new RedisServers(mkdtempSync(join(tmpdir(), 'vssd-redis-')));
      const { url } = await servers[shape]();
      storage = await RedisStorage.connect(url, console.error, {
        password: PASSWORD,
        sentinelPassword: PASSWORD,
      });
    });
    afterAll(async () => {
      await storage?.close();
      await servers.stop();
      rmSync(servers.directory, { recursive: true });
    });
    contract(() => storage);
  },
);
