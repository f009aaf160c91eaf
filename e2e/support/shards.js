import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { startVssd } from './processes.js';

const SHARDED = ['port', 'bridge', 'subsystem'];

/** Services that find each other by templates of addresses. `port1` is the port service of shard 1. */
export class ShardedFleet {
  processes = new Map();

  constructor(directory, port, env) {
    const at = (name) => `unix:${join(directory, name)}`;
    this.directory = directory;
    this.address = `127.0.0.1:${port}`;
    this.env = {
      VSSD_SMBUS: at('port{shard}'),
      VSSD_PCIE: at('port{shard}'),
      VSSD_BRIDGE: at('bridge{shard}'),
      VSSD_SUBSYSTEM: at('subsystem{shard}'),
      VSSD_RESET: at('reset'),
      ...env,
    };
  }

  static shard = (index) => SHARDED.map((service) => service + index);

  async start(...names) {
    const started = names.map((name) => {
      const [, service, shard] = /^(\D+)(\d*)$/.exec(name);
      const path = join(this.directory, name);
      // A killed process leaves its socket behind.
      rmSync(path, { force: true });
      const listen = name === 'fleet' ? this.address : `unix:${path}`;
      const args = ['serve', service, '--shard', shard || '0', '--listen', listen];
      this.processes.set(name, startVssd(args, { env: this.env }));
      return this.processes.get(name).waitFor(/ready on/);
    });
    await Promise.all(started);
  }

  kill(...names) {
    return Promise.all(names.map((name) => this.processes.get(name).stop('SIGKILL')));
  }

  killAll() {
    return this.kill(...this.processes.keys());
  }
}
