// The five services and their Redis, each behind a proxy that stands for its name in a cluster.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { startRedis, startVssd } from '../../e2e/support/processes.js';
import { SERVICES } from '../../e2e/support/services.js';

export { SERVICES };

/** New connections go to the current target. Those that exist stay where they are. */
async function startProxy() {
  const sockets = new Set();
  const proxy = {
    target: 0,
    cut: () => sockets.forEach((socket) => socket.destroy()),
    close() {
      server.close();
      proxy.cut();
    },
  };
  const server = createServer({ noDelay: true }, (incoming) => {
    if (proxy.target === 0) return incoming.destroy();
    const pair = [incoming, connect({ host: '127.0.0.1', port: proxy.target, noDelay: true })];
    for (const [index, socket] of pair.entries()) {
      sockets.add(socket);
      socket.pipe(pair[1 - index]);
      socket.on('error', () => {});
      socket.on('close', () => {
        sockets.delete(socket);
        pair[1 - index].destroy();
      });
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return Object.assign(proxy, { address: `127.0.0.1:${server.address().port}` });
}

export async function startCluster() {
  const redis = await startRedis({ durable: true });
  const proxies = {};
  for (const name of [...SERVICES, 'redis']) proxies[name] = await startProxy();
  proxies.redis.target = Number(new URL(redis.url).port);
  const env = {
    VSSD_REDIS: `redis://${proxies.redis.address}`,
    VSSD_SMBUS: proxies.port.address,
    VSSD_PCIE: proxies.port.address,
    VSSD_BRIDGE: proxies.bridge.address,
    VSSD_SUBSYSTEM: proxies.subsystem.address,
    VSSD_RESET: proxies.reset.address,
  };
  const [current, everStarted] = [{}, []];

  const cluster = {
    address: proxies.fleet.address,
    redis,
    current,
    cut: (name) => proxies[name].cut(),
    async start(name) {
      const service = startVssd(['serve', name, '--listen', '127.0.0.1:0'], { env });
      everStarted.push(service);
      proxies[name].target = Number((await service.waitFor(/ ready on \S+:(\d+)\n/))[1]);
      current[name] = service;
    },
    async kill(name) {
      proxies[name].target = 0;
      await current[name].stop('SIGKILL');
    },
    /** What the services have logged as their own errors. */
    errors: () =>
      everStarted.flatMap(({ output }) =>
        output.stderr.split('\n').filter((line) => /"level":"(error|fatal)"|^\s+at /.test(line)),
      ),
    async stop() {
      await Promise.all(everStarted.map((service) => service.stop('SIGKILL')));
      for (const proxy of Object.values(proxies)) proxy.close();
      await redis.stop();
    },
  };
  try {
    await Promise.all(SERVICES.map(cluster.start));
  } catch (error) {
    await cluster.stop();
    throw error;
  }
  return cluster;
}
