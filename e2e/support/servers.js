/* eslint-disable no-empty-pattern -- Vitest reads a fixture's dependencies from its pattern. */
import { Client } from '@vssd/client';
import { expect, vi } from 'vitest';
import { test as base } from './fixtures.js';
import { startFleet, startRedis } from './processes.js';

/** Polls until a service that was away is back: `await eventually(read).toBe(value)`. */
export const eventually = (read) => expect.poll(read, { timeout: 45_000, interval: 100 });

/** Repeats work until it no longer throws, and returns its result. */
export const retried = (work) => vi.waitFor(work, { timeout: 60_000, interval: 100 });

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
});
