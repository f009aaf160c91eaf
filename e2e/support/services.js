import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort, startRedis, startVssd } from './processes.js';

export const SERVICES = ['fleet', 'port', 'bridge', 'subsystem', 'reset'];
const SHARDED = ['port', 'bridge', 'subsystem'];

/** The names of a shard's services. Without its number, a name is that of shard 0. */
export const shard = (index) => SHARDED.map((service) => service + index);

/** Processes of `vssd serve`, and their Redis. Nothing starts a killed one but the test. */
class Services {
  processes = new Map();
  #directory = mkdtempSync(join(tmpdir(), 'vssd-services-'));

  constructor(redis, port, env) {
    const at = (name) => `unix:${join(this.#directory, name)}`;
    this.redis = redis;
    this.address = `127.0.0.1:${port}`;
    this.env = {
      VSSD_REDIS: redis.url,
      VSSD_SMBUS: at('port{shard}'),
      VSSD_PCIE: at('port{shard}'),
      VSSD_BRIDGE: at('bridge{shard}'),
      VSSD_SUBSYSTEM: at('subsystem{shard}'),
      VSSD_RESET: at('reset0'),
      ...env,
    };
  }

  /** This and `kill` take the names of services, and `redis`. */
  start(...names) {
    return Promise.all(
      names.map((name) => (name === 'redis' ? this.redis.restart() : this.#serve(name))),
    );
  }

  kill(...names) {
    return Promise.all(
      names.map((name) =>
        name === 'redis' ? this.redis.kill() : this.processes.get(name).stop('SIGKILL'),
      ),
    );
  }

  /** Spares Redis. */
  killAll() {
    return this.kill(...this.processes.keys());
  }

  async stop() {
    await this.killAll();
    await this.redis.stop();
    rmSync(this.#directory, { recursive: true, force: true });
  }

  #serve(name) {
    const [, service, index = '0'] = /^(\D+)(\d+)?$/.exec(name);
    const path = join(this.#directory, service + index);
    // A killed process leaves its socket behind.
    rmSync(path, { force: true });
    const listen = name === 'fleet' ? this.address : `unix:${path}`;
    const args = ['serve', service, '--shard', index, '--listen', listen];
    this.processes.set(name, startVssd(args, { env: this.env }));
    return this.processes.get(name).waitFor(/ ready on /);
  }
}

export async function startServices(names = SERVICES, env = {}) {
  const services = new Services(await startRedis({ durable: true }), await freePort(), env);
  try {
    await services.start(...names);
  } catch (error) {
    await services.stop();
    throw error;
  }
  return services;
}
