import type { Violation } from '@vssd/api';
import { portServicesOf } from '@vssd/grpc';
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
  // The port breaks ties, so that the order does not depend on how services are laid out.
  return responses
    .flatMap(({ violations }) => violations)
    .sort((a, b) => a.firstTimeMs - b.firstTimeMs || a.port.localeCompare(b.port, 'en'));
}
