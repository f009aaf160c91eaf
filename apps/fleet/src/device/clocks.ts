import { precondition } from '@vssd/api';
import { earliest, portServicesOf } from '@vssd/service';
import type { Drive } from '../drives/drive';
import type { Scope } from '../scope';

/** The step past a deadline that rounding has put just out of reach. */
const ROUNDING_MS = 0.001;

/** Moves a backplane's manual clock from deadline to deadline, so that all happens in its order. */
export async function advanceClock(
  { directory, inventory, peers }: Scope,
  drive: Drive,
  durationMs: number,
): Promise<number> {
  const { clockMs: start } = drive.row.state;
  if (start === undefined)
    throw precondition(`${drive.name} runs on the real clock; create it with "clock: manual"`);
  const drives = directory.neighboursOf(drive);
  const all = drives.flatMap(({ units }) => units);
  const units = all.map(({ id }) => id);
  const services = new Set(all.flatMap(({ spec }) => portServicesOf(peers, spec, drive.shard)));

  const target = start + durationMs;
  for (let clockMs = start; ;) {
    const deadlines: (number | undefined)[] = [];
    for (const service of services)
      deadlines.push((await service.setClock({ units, clockMs })).nextDeadlineMs);
    if (clockMs === target) break;
    const next = earliest(deadlines) ?? target;
    clockMs = Math.min(target, next > clockMs ? next : clockMs + ROUNDING_MS);
  }

  for (const each of drives) {
    each.row.state.clockMs = target;
    inventory.records.touch(each);
  }
  await inventory.records.stored(drives);
  return target;
}
