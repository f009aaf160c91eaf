import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test as base } from './servers.js';

export const tokenOf = (tenant) => `secret-of-${tenant}`;

/** Writes a tokens file for `{ tenant: limits }`, and returns its path. */
export function writeTokens(directory, limitsByTenant) {
  const tenants = Object.entries(limitsByTenant).map(([name, limits]) => ({
    name,
    tokens: [tokenOf(name)],
    limits,
  }));
  const path = join(directory, 'tokens.json');
  writeFileSync(path, JSON.stringify({ version: 1, tenants }));
  return path;
}

export async function gather(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

export const namesIn = async (client, labels) =>
  (await gather(client.listDrives(labels))).map(({ name }) => name);

export const test = base.extend({
  /** `share({ a: limits, b: {} }, args)` starts a fleet. The result has a client for each tenant. */
  async share({ connect, scratch, up }, use) {
    await use(async (tenants, args = []) => {
      const fleet = await up(['--tokens-file', writeTokens(scratch, tenants), ...args]);
      for (const name of Object.keys(tenants))
        fleet[name] = connect(fleet.address, { token: tokenOf(name) });
      return fleet;
    });
  },
});
