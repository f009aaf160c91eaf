import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort, startRedis, startVssd } from './processes.js';

export const SERVICES = ['fleet', 'port', 'bridge', 'subsystem', 'reset'];

/** A fleet of `vssd serve` processes and their Redis. Nothing starts a killed one but the test. */
export async function startServices() {
  const redis = await startRedis({ durable: true });
  const directory = mkdtempSync(join(tmpdir(), 'vssd-services-'));
  const address = `127.0.0.1:${await freePort()}`;
  const socket = (name) => `unix:${join(directory, name)}`;
  const env = {
    VSSD_REDIS: redis.url,
    VSSD_SMBUS: socket('port'),
    VSSD_PCIE: socket('port'),
    VSSD_BRIDGE: socket('bridge'),
    VSSD_SUBSYSTEM: socket('subsystem'),
    VSSD_RESET: socket('reset'),
  };
  const running = new Map();

  async function startOne(name) {
    if (name === 'redis') return redis.restart();
    rmSync(join(directory, name), { force: true });
    running.set(
      name,
      startVssd(['serve', name, '--listen', name === 'fleet' ? address : socket(name)], { env }),
    );
    await running.get(name).waitFor(/ ready on /);
  }

  const killOne = (name) => (name === 'redis' ? redis.kill() : running.get(name).stop('SIGKILL'));
  const services = {
    address,
    /** Both take the names of services, and `redis`. */
    start: (...names) => Promise.all(names.map(startOne)),
    kill: (...names) => Promise.all(names.map(killOne)),
    async stop() {
      await services.kill(...running.keys());
      await redis.stop();
      rmSync(directory, { recursive: true, force: true });
    },
  };
  try {
    await services.start(...SERVICES);
  } catch (error) {
    await services.stop();
    throw error;
  }
  return services;
}
