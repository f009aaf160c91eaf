import { messageOf } from '@vssd/api';
import { portServicesOf } from '@vssd/grpc';
import type { Drive, DriveUnit } from '../drives/drive';
import type { Scope } from '../scope';

/** Notes an event in a unit's trace, then runs the work that causes it from outside the buses. */
export async function asEvent<T>(
  { peers }: Scope,
  drive: Drive,
  { id, spec }: DriveUnit,
  detail: string,
  work: () => Promise<T>,
): Promise<T> {
  const ports = portServicesOf(peers, spec, drive.shard);
  // If the port service is down, the event is not traced, but the work still runs.
  const mark = (text: string): Promise<unknown> =>
    Promise.allSettled(ports.map((port) => port.mark({ unit: id, detail: text })));
  if (spec.traceBytes > 0) await mark(detail);
  let result: T;
  try {
    result = await work();
  } catch (error) {
    await mark(`failed: ${messageOf(error)}`);
    throw error;
  }
  // On a manual clock, wait until the frames that the event caused have arrived.
  const { clockMs } = drive.row.state;
  if (clockMs !== undefined)
    await Promise.allSettled(ports.map((port) => port.setClock({ units: [id], clockMs })));
  return result;
}
