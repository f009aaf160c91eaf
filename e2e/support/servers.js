/* eslint-disable no-empty-pattern -- Vitest reads a fixture's dependencies from its pattern. */
import { join } from 'node:path';
import { Client } from '@vssd/client';
import { expect } from 'vitest';
import { test as base } from './fixtures.js';
import { startFleet, startRedis, startVssd } from './processes.js';

/** Polls until a service that was away is back: `await eventually(read).toBe(value)`. */
export const eventually = (read) => expect.poll(read, { timeout: 45_000, interval: 100 });

/** The lines that a server has logged. */
export const logsOf = ({ stderr }) =>
  stderr
    .split('\n')
    .filter((line) => line.startsWith('{'))
    .map((line) => JSON.parse(line));

/** Fixtures for tests that start servers of their own. All are ended after the test. */
export const test = base.extend({
  /** `defer(work)` runs that after the test. */
  async defer({}, use) {
    const cleanUps = [];
    await use((cleanUp) => cleanUps.unshift(cleanUp));
    for (const cleanUp of cleanUps) await cleanUp();
  },

  /** A Redis that keeps its data when it is killed. */
  async redis({}, use) {
    const redis = await startRedis({ durable: true });
    await use(redis);
    await redis.stop();
  },

  async connect({ defer }, use) {
    await use((address, options) => {
      const client = new Client({ address, ...options });
      defer(() => client.close());
      return client;
    });
  },

  /** `up(args)` starts `vssd up`. The result has a `client`. */
  async up({ connect, defer }, use) {
    await use(async (args, options) => {
      const fleet = await startFleet(args, options);
      defer(() => fleet.stop());
      return { ...fleet, client: connect(fleet.address) };
    });
  },

  /** `serveAll()` starts ten `vssd serve` processes: two shards, with the kinds of port apart. */
  async serveAll({ connect, defer, redis, scratch }, use) {
    let generation = 0;
    await use(async () => {
      // A killed process leaves its socket behind.
      const prefix = `unix:${join(scratch, String(generation++))}`;
      const sharded = ['smbus', 'pcie', 'bridge', 'subsystem'];
      const peers = sharded.flatMap((name) => [`--${name}`, `${prefix}${name}0,${prefix}${name}1`]);
      const serve = (...args) =>
        startVssd(['serve', ...args, ...peers, '--reset', `${prefix}reset`, '--redis', redis.url]);
      const processes = [
        serve('fleet', '--listen', '127.0.0.1:0'),
        serve('reset', '--listen', `${prefix}reset`),
        ...['0', '1'].flatMap((shard) =>
          sharded.map((name) => {
            const service = name === 'smbus' || name === 'pcie' ? ['port', '--kind', name] : [name];
            return serve(...service, '--shard', shard, '--listen', prefix + name + shard);
          }),
        ),
      ];
      const stop = (signal) => Promise.all(processes.map((each) => each.stop(signal)));
      defer(() => stop('SIGKILL'));
      const [[, address]] = await Promise.all(
        processes.map((each) => each.waitFor(/^vssd \w+ ready on (\S+)\n/m)),
      );
      return { client: connect(address), stop };
    });
  },
});
