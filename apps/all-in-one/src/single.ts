import { BridgeModule } from '@vssd/bridge-service';
import { fleet } from '@vssd/fleet-service';
import { PortModule } from '@vssd/port-service';
import type { Lifetime, Log } from '@vssd/process';
import { ResetModule } from '@vssd/reset-service';
import { type Listening, type Plan, startServer } from '@vssd/server';
import { SubsystemModule } from '@vssd/subsystem-service';
import { DirectPeersModule } from './direct-peers.module';

/** Runs every service in this process, joined by direct calls. */
export function startSingle(plan: Plan, log: Log, lifetime: Lifetime): Promise<Listening> {
  // The services load in this order, so each finds the records of those below it in place.
  const peers = [DirectPeersModule, SubsystemModule, BridgeModule, PortModule, ResetModule];
  return startServer(plan, { served: fleet, peers }, log, lifetime);
}
