import { bridge, BridgeService } from '@vssd/bridge';
import { fleet } from '@vssd/fleet';
import { port, PortService } from '@vssd/port';
import { reset, ResetService } from '@vssd/reset';
import { launch, type Launched, type Peers } from '@vssd/service';
import { subsystem, SubsystemService } from '@vssd/subsystem';
import type { Lifetime } from './lifetime';
import type { ServerOptions } from './options';
import { runtimeOf } from './runtime';

/** Runs every service in this process, joined by direct calls. Returns the fleet's address. */
export async function startSingle(
  address: string,
  options: ServerOptions,
  lifetime: Lifetime,
): Promise<string> {
  const peers: Peers = {
    shards: 1,
    port: () => services.port,
    bridge: () => services.bridge,
    subsystem: () => services.subsystem,
    reset: () => services.reset,
  };
  const runtime = await runtimeOf('vssd', options, peers, lifetime);
  const app: Launched = await launch(runtime, address, fleet, [subsystem, bridge, port, reset]);
  const services = {
    port: app.get(PortService),
    bridge: app.get(BridgeService),
    subsystem: app.get(SubsystemService),
    reset: app.get(ResetService),
  };
  lifetime.defer(() => app.close());
  return app.listen();
}
