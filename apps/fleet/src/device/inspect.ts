import { setTimeout as sleep } from 'node:timers/promises';
import { DriveState, unavailable } from '@vssd/api';
import { portServicesOf } from '@vssd/grpc';
import { at } from '@vssd/wire';
import type { Drive, DriveUnit } from '../drives/drive';
import { stateOf } from '../hardware/view';
import type { Scope } from '../scope';

/** How long a read of a drive's state waits for its reset to end. */
const RESET_PATIENCE_MS = 10_000;
const RETRY_MS = 5;

/** `resetNumbers` has the last reset that each service has applied, or NaN during one. */
async function inspectUnit(
  { peers }: Scope,
  { shard }: Drive,
  { id, spec }: DriveUnit,
): Promise<{ state: DriveState; resetNumbers: number[] }> {
  const request = { unit: id };
  // The ports are read first, because that waits for the frames that are still being handled.
  const hosts = await Promise.all(
    portServicesOf(peers, spec, shard).map((port) => port.inspect(request)),
  );
  const [bridges, subsystem] = await Promise.all([
    peers.bridge(shard).inspect(request),
    peers.subsystem(shard).inspect(request),
  ]);

  const state = subsystem.state ?? DriveState.create();
  state.ports = hosts.flatMap(({ ports }) => ports).sort((a, b) => a.portId - b.portId);
  for (const port of state.ports) port.bridge = at(bridges.ports, port.portId).bridge;
  for (const { index, portId, indexOnPort } of spec.endpoints) {
    at(state.endpoints, index).eid = at(at(bridges.ports, portId).eids, indexOnPort);
  }
  const ports = hosts.map(({ held, resetNumber }) => (held ? NaN : resetNumber));
  return {
    state,
    resetNumbers: [
      ...ports,
      bridges.resetNumber,
      subsystem.resetting ? NaN : subsystem.resetNumber,
    ],
  };
}

/** Reads from a drive's services until all have applied the same reset, and none is under way. */
export async function betweenResets<T>(
  drive: Drive,
  read: () => Promise<{ result: T; resetNumbers: number[] }>,
): Promise<T> {
  const end = performance.now() + RESET_PATIENCE_MS;
  for (;;) {
    const { result, resetNumbers } = await read();
    if (resetNumbers.every((each) => each === resetNumbers[0])) return result;
    if (performance.now() > end)
      throw unavailable(`${drive.name} is still being reset; is the reset service running?`);
    await sleep(RETRY_MS);
  }
}

export function inspectDrive(scope: Scope, drive: Drive): Promise<DriveState> {
  if (drive.physical) return Promise.resolve(stateOf(drive.physical));
  return betweenResets(drive, async () => {
    const units = await Promise.all(drive.units.map((unit) => inspectUnit(scope, drive, unit)));
    return {
      result: joined(units.map(({ state }) => state)),
      resetNumbers: units.flatMap(({ resetNumbers }) => resetNumbers),
    };
  });
}

function joined(states: DriveState[]): DriveState {
  return {
    ...at(states, 0),
    ports: states.flatMap(({ ports }) => ports),
    endpoints: states.flatMap(({ endpoints }) => endpoints),
    controllers: states.flatMap(({ controllers }) => controllers),
    subsystems: states.flatMap(({ subsystems }) => subsystems),
  };
}
