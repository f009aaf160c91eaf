/* eslint-disable no-empty-pattern -- Vitest reads a fixture's dependencies from its pattern. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client } from '@vssd/client';
import { startFleet } from './processes.js';
import { test as base } from './servers.js';

export const TOKENS = { a: 'token-of-a', b: 'token-of-b' };

export const WITH_HTTP = ['--http', '127.0.0.1:0'];

/** A started fleet, with the `url` of its HTTP server. */
export const withUrl = (fleet) => ({
  ...fleet,
  url: `http://${/^vssd http on (\S+)$/m.exec(fleet.output.stdout)[1]}`,
});

/** The usual fixtures, on a fleet with `--http` and no token that the tests of a file share. */
export const test = base.extend({
  fleet: [
    async ({}, use) => {
      const fleet = withUrl(await startFleet(WITH_HTTP));
      await use(fleet);
      await fleet.stop();
    },
    { scope: 'file' },
  ],

  async address({ fleet }, use) {
    await use(fleet.address);
  },

  /** `shared(limits)` starts a fleet whose tenants a and b have one drive each: of-a and of-b. */
  async shared({ up, scratch, defer }, use) {
    await use(async (limits) => {
      const file = join(scratch, 'tokens.json');
      const write = (tokens) => {
        const tenants = Object.entries(tokens).map(([name, token]) => ({
          name,
          tokens: [token],
          limits,
        }));
        writeFileSync(file, JSON.stringify({ version: 1, tenants }));
      };
      write(TOKENS);
      const fleet = withUrl(await up([...WITH_HTTP, '--tokens-file', file]));
      const clients = {};
      for (const [name, token] of Object.entries(TOKENS)) {
        clients[name] = new Client({ address: fleet.address, token });
        defer(() => clients[name].close());
        await clients[name].createDrive(`of-${name}`);
      }
      function replaceTokens(tokens) {
        write(tokens);
        fleet.child.kill('SIGHUP');
      }
      return { ...fleet, clients, replaceTokens };
    });
  },
});
