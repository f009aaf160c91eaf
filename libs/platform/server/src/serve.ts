import { messageOf, tlsOf } from '@vssd/api';
import { type Application, RemotePeers } from '@vssd/grpc';
import { Lifetime, type ServiceName, UsageError } from '@vssd/process';
import { addressesOf, defaultAddress, openShardsOf } from './addresses';
import { createLog } from './log';
import { RemotePeersModule } from './modules/remote-peers.module';
import { checkRedisOptions, type ServeOptions } from './options';
import { planOf } from './plan';
import { startServer } from './start';

/** Runs one service as a process of its own, and returns once it has shut down. */
export async function serve(
  name: ServiceName,
  served: Application,
  options: ServeOptions,
): Promise<void> {
  checkRedisOptions(options);
  if (options.redis === undefined) throw new UsageError('serve needs --redis URL, or VSSD_REDIS');
  if (options.kind && name !== 'port') throw new UsageError('--kind is for the port service');
  if (options.fleet !== undefined && name !== 'fleet')
    throw new UsageError('--fleet is for the fleet service');
  const addresses = addressesOf(name, options);
  const { listen = defaultAddress(name), serviceToken: token } = options;
  const plan = await planOf(name, listen, options);
  const tls = plan.access.certificate && tlsOf({ ...options, tls: true });
  const remote = new RemotePeers(addresses, { token, tls }, openShardsOf(addresses, options));
  const peers = [RemotePeersModule.forRoot(remote)];
  const log = createLog(name, options.logLevel);

  const start = async (lifetime: Lifetime): Promise<void> => {
    const listening = await startServer(plan, { served, peers }, log, lifetime);
    log.info({ ...listening, shard: options.shard ?? 0 }, 'ready');
    if (listening.http) console.log(`vssd http on ${listening.http}`);
    console.log(`vssd ${name} ready on ${listening.address}`);
    process.send?.(listening);
  };
  await Lifetime.run((lifetime) =>
    start(lifetime).catch((error: unknown) => {
      if (!process.env.VSSD_SPLIT_CHILD || !process.connected) throw error;
      // The children of `vssd up --split` fail alike, so it gives the reason once for all.
      process.exitCode = 1;
      process.send?.({ failure: messageOf(error) }, lifetime.stop);
    }),
  );
}
