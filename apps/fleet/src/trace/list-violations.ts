import type { Violation } from '@vssd/api';
import { portServicesOf } from '@vssd/service';
import type { Drive } from '../drives/drive';
import type { Scope } from '../scope';

/** In the order in which they first happened. With `clear`, they are forgotten as they are read. */
export async function listViolations(
  { peers }: Scope,
  drive: Drive,
  clear = false,
): Promise<Violation[]> {
  const responses = await Promise.all(
    drive.units.flatMap(({ id, spec }) =>
      portServicesOf(peers, spec, drive.shard).map((port) => port.violations({ unit: id, clear })),
    ),
  );
  return responses
    .flatMap(({ violations }) => violations)
    .sort((a, b) => a.firstTimeMs - b.firstTimeMs);
}
