import { join } from 'node:path';
import { Client, ResetKind } from '@vssd/client';
import { describe, expect, it, onTestFinished } from 'vitest';
import { IMAGE, lacksDocker, REDIS_IMAGE } from '../docker/index.js';
import { freePort, output, ROOT } from '../support/processes.js';
import { lacks } from '../support/tools.js';
import { healthOf } from './containers.js';

const FILE = join(ROOT, 'deploy/compose.yaml');
const ENVIRONMENT = {
  VSSD_IMAGE: IMAGE,
  VSSD_REDIS_IMAGE: REDIS_IMAGE,
  VSSD_TOKEN: 'for-clients',
  VSSD_SERVICE_TOKEN: 'for-services',
  COMPOSE_HTTP_TIMEOUT: '300',
};

const composeWith =
  (env) =>
  (...args) =>
    output('docker-compose', ['--file', FILE, ...args], { env: { ...ENVIRONMENT, ...env } });

describe.skipIf(lacksDocker || lacks('docker-compose'))('deploy/compose.yaml', () => {
  it('runs the separate services, and keeps their state when all are replaced', async () => {
    const address = `127.0.0.1:${await freePort()}`;
    const compose = composeWith({ VSSD_PUBLISH: address });
    onTestFinished(() => compose('down', '--volumes', '--timeout', '0'));

    async function up() {
      await compose('up', '--detach');
      const health = [];
      for (const id of (await compose('ps', '--quiet')).split('\n'))
        health.push(await healthOf(id));
      expect(health).toEqual(Array(7).fill('healthy'));
      const client = new Client({ address, token: ENVIRONMENT.VSSD_TOKEN });
      onTestFinished(() => client.close());
      return client.drive('ssd0');
    }
    // A service that was the last to start may not have been dialled again yet.
    const temperature = (drive, endpoint) =>
      expect.poll(async () => (await drive.endpoint(endpoint).health()).temperatureCelsius, {
        timeout: 120_000,
        interval: 500,
      });

    const drive = await up();
    for (const endpoint of ['smbus/1', 'pcie0/0']) await temperature(drive, endpoint).toBe(35);
    await drive.reset({ kind: ResetKind.RESET_KIND_SUBSYSTEM });
    await drive.set({ temperatureCelsius: 58 });

    await compose('down', '--timeout', '0');
    await temperature(await up(), 'smbus/0').toBe(58);
  });

  it('names the token that is missing', async () => {
    await expect(composeWith({ VSSD_TOKEN: '' })('config')).rejects.toThrow(
      'the secret that clients present',
    );
  });
});
