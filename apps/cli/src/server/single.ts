import { bridge, BridgeService } from '@vssd/bridge-service';
import { fleet } from '@vssd/fleet-service';
import { launch, type Launched, type Peers } from '@vssd/grpc';
import { port, PortService } from '@vssd/port-service';
import { reset, ResetService } from '@vssd/reset-service';
import { subsystem, SubsystemService } from '@vssd/subsystem-service';
import type { Lifetime } from '@vssd/process';
import { bringUp, type Listening, type Plan, runtimeOf } from './runtime';

/** Runs every service in this process, joined by direct calls. */
export async function startSingle(plan: Plan, lifetime: Lifetime): Promise<Listening> {
  const peers: Peers = {
    shards: 1,
    port: () => services.port,
    bridge: () => services.bridge,
    subsystem: () => services.subsystem,
    reset: () => services.reset,
  };
  const runtime = await runtimeOf('vssd', plan, peers, lifetime);
  const app: Launched = await launch(runtime.shared, runtime, plan.listen, fleet, [
    subsystem,
    bridge,
    port,
    reset,
  ]);
  const services = {
    port: app.get(PortService),
    bridge: app.get(BridgeService),
    subsystem: app.get(SubsystemService),
    reset: app.get(ResetService),
  };
  lifetime.defer(() => app.close());
  return bringUp(app, runtime, plan);
}
