// Redis in its other shapes, each on loopback with a directory of its own.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort, run, start } from './processes.js';

export const PASSWORD = 'p@ss/word';

/** Starts servers that demand PASSWORD, and TLS if they are given a certificate. */
export class RedisServers {
  servers = [];

  constructor(directory, certificate) {
    Object.assign(this, { directory, certificate });
    this.scheme = certificate ? 'rediss' : 'redis';
  }

  async start(lines = [], ...flags) {
    const port = await freePort();
    const directory = join(this.directory, String(port));
    const { cert, key } = this.certificate ?? {};
    const tls = [
      ...['port 0', `tls-port ${port}`, `tls-cert-file ${cert}`, `tls-key-file ${key}`],
      ...[
        `tls-ca-cert-file ${cert}`,
        'tls-auth-clients no',
        'tls-replication yes',
        'tls-cluster yes',
      ],
    ];
    const settings = [
      ...['bind 127.0.0.1', `dir ${directory}`, `requirepass ${PASSWORD}`],
      ...(cert ? tls : [`port ${port}`]),
      ...lines,
    ];
    mkdirSync(directory);
    writeFileSync(join(directory, 'redis.conf'), settings.join('\n'));
    const process = start('redis-server', [join(directory, 'redis.conf'), ...flags]);
    const ask = async (...command) => {
      const secure = cert ? ['--tls', '--cacert', cert] : [];
      const env = { REDISCLI_AUTH: PASSWORD };
      return (await run('redis-cli', ['-p', port, ...secure, ...command].map(String), { env }))
        .stdout;
    };
    const until = async (pattern, ...command) => {
      while (!pattern.test(await ask(...command))) await sleep(200);
    };
    const server = { ...process, port, address: `127.0.0.1:${port}`, ask, until };
    this.servers.push(server);
    await process.waitFor(/Ready to accept connections|\+monitor/);
    return server;
  }

  /** Three masters. */
  async cluster() {
    const nodes = [];
    for (const [first, last] of [
      [0, 5460],
      [5461, 10922],
      [10923, 16383],
    ]) {
      const bus = await freePort();
      const node = await this.start(['cluster-enabled yes', `cluster-port ${bus}`]);
      await node.ask('cluster', 'addslotsrange', first, last);
      for (const other of nodes) await other.ask('cluster', 'meet', '127.0.0.1', node.port, bus);
      nodes.push(node);
    }
    for (const node of nodes) await node.until(/cluster_state:ok/, 'cluster', 'info');
    return { nodes, url: `${this.scheme}+cluster://${nodes.map(({ address }) => address)}` };
  }

  /** A master, its replica and a Sentinel. */
  async sentinel() {
    const master = await this.start(['repl-diskless-sync-delay 0']);
    const replica = await this.start([
      `replicaof 127.0.0.1 ${master.port}`,
      `masterauth ${PASSWORD}`,
    ]);
    await replica.until(/master_link_status:up/, 'info', 'replication');
    const sentinel = await this.start(
      [
        `sentinel monitor main 127.0.0.1 ${master.port} 1`,
        `sentinel auth-pass main ${PASSWORD}`,
        'sentinel down-after-milliseconds main 3000',
        'sentinel failover-timeout main 5000',
      ],
      '--sentinel',
    );
    await sentinel.until(/master-link-status\nok/, 'sentinel', 'replicas', 'main');
    return { master, replica, url: `${this.scheme}+sentinel://${sentinel.address}/main` };
  }

  stop() {
    return Promise.all(this.servers.map((server) => server.stop('SIGKILL')));
  }
}
