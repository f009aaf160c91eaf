import { isDeepStrictEqual } from 'node:util';
import { Drive as DriveMessage, precondition } from '@vssd/api';
import type { SaveResponse } from '@vssd/api/internal';
import { portServicesOf } from '@vssd/grpc';
import { linesFromMessage, savedUnitFromBytes } from '@vssd/records';
import type { SavedUnit } from '@vssd/reset';
import { resolveHardware, type Settings } from '@vssd/spec';
import { checked } from '../checks';
import { betweenResets } from '../device/inspect';
import { applyTrigger } from '../device/resets';
import type { Drive } from '../drives/drive';
import type { Scope } from '../scope';
import type { Snapshot } from './snapshot-file';

/** Puts together what each service has saved of one unit. */
function joinedUnit(responses: readonly SaveResponse[]): SavedUnit {
  const shares = responses.map(({ savedUnit }) => savedUnitFromBytes(savedUnit));
  return Object.assign({}, ...shares) as SavedUnit;
}

export function saveDrive({ peers }: Scope, drive: Drive): Promise<Snapshot> {
  const { shard } = drive;
  return betweenResets(drive, async () => {
    const units = await Promise.all(
      drive.units.map(async ({ id: unit, spec }) => {
        // The ports are read first, because that waits for the frames that are still being handled.
        const ports = await Promise.all(
          portServicesOf(peers, spec, shard).map((port) => port.save({ unit })),
        );
        return [
          ...ports,
          ...(await Promise.all([
            peers.bridge(shard).save({ unit }),
            peers.subsystem(shard).save({ unit }),
          ])),
        ];
      }),
    );
    const { seed, lines, resetNumber } = await peers.reset().save({ unit: drive.row.id });
    return {
      result: {
        hardware: drive.hardware,
        seed,
        lines: linesFromMessage(lines),
        units: units.map(joinedUnit),
      },
      resetNumbers: [
        resetNumber,
        ...units.flat().map((each) => (each.busy ? NaN : each.resetNumber)),
      ],
    };
  });
}

/** The settings without those that say where a drive is and what it is called. */
function kindOf<Given extends Partial<Settings>>(settings: Given) {
  const { backplane, muxChannel, muxAddress, identity, ...rest } = settings;
  const { serial, uuid, ...shared } = identity ?? {};
  return identity ? { ...rest, identity: shared } : rest;
}

export async function restoreDrive(
  scope: Scope,
  drive: Drive,
  snapshot: Snapshot,
  requestId: string,
): Promise<void> {
  const { hardware, ...saved } = snapshot;
  const theirs: Record<string, unknown> = kindOf(
    checked('snapshot', () => resolveHardware(hardware)).settings,
  );
  const ours: Record<string, unknown> = kindOf(drive.spec.settings);
  const differing = Object.keys({ ...ours, ...theirs }).filter(
    (key) => !isDeepStrictEqual(ours[key], theirs[key]),
  );
  if (differing.length > 0) {
    throw precondition(
      `${drive.name} differs from the saved drive in ${differing.join(', ')}; fork the snapshot to get a drive like that`,
    );
  }
  await applyTrigger(scope, drive.row.id, { kind: 'restore', saved }, requestId);
}

/** The definition of a drive that is like the saved one, but alone on its bus and under its own name. */
export function forkOf(
  { hardware }: Snapshot,
  name: string,
  labels: Record<string, string>,
): DriveMessage {
  return DriveMessage.create({
    name,
    labels,
    profile: hardware.profile,
    settings: kindOf(hardware.settings),
  });
}
