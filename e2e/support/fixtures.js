/* eslint-disable no-empty-pattern -- Vitest reads a fixture's dependencies from its pattern. */
import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Client } from '@vssd/client';
import { inject, test as base } from 'vitest';
import { Bmc } from './bmc.js';
import { runVssd } from './processes.js';

/** A name that no other test of the shared fleet uses. */
export const uniqueName = (prefix = 'd') => `${prefix}${randomUUID().slice(0, 8)}`;

export const test = base.extend({
  /** The address of the shared fleet. */
  async address({ skip }, use) {
    if (!inject('address')) skip('redis-server is missing');
    await use(inject('address'));
  },

  async client({ address }, use) {
    const client = new Client({ address });
    await use(client);
    client.close();
  },

  /** `newDrive({ profile, ...settings })` creates a drive that is deleted after the test. */
  async newDrive({ client }, use) {
    const names = [];
    await use(({ profile, ...settings } = {}) => {
      names.push(uniqueName());
      return client.createDrive(names.at(-1), { profile, settings });
    });
    for (const name of names) await client.api.fleet.deleteDrive({ name, allowMissing: true });
  },

  /** A new dual-port drive. */
  async drive({ newDrive }, use) {
    await use(await newDrive());
  },

  /** A controller on the SMBus of `drive`, whose endpoints it has given EIDs 9 and 10. */
  async bmc({ drive }, use) {
    await use(await (await Bmc.attach(drive)).assign());
  },

  /** `newBmc(settings, port)` is such a controller on a new drive, which is its `drive`. */
  async newBmc({ newDrive }, use) {
    await use(async (settings, port) => {
      const drive = await newDrive(settings);
      return Object.assign(await (await Bmc.attach(drive, port)).assign(), { drive });
    });
  },

  /** `vssd(['list'], { input })` runs the command line against the shared fleet. */
  async vssd({ address }, use) {
    await use((args, { env, ...options } = {}) =>
      runVssd(args, { env: { VSSD_ADDRESS: address, ...env }, ...options }),
    );
  },

  /** An empty directory. */
  async scratch({}, use) {
    const dir = mkdtempSync(join(tmpdir(), 'vssd-test-'));
    await use(dir);
    rmSync(dir, { recursive: true, force: true });
  },
});
