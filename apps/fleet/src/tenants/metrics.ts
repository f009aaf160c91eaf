import type { Metrics, Sample } from '@vssd/process';
import type { Directory } from '../drives/directory';
import type { Tenant } from './tenant';

interface Measured {
  readonly tenant: Tenant;
  readonly directory: Directory;
}

const FIGURES: [name: string, help: string, read: (each: Measured) => number][] = [
  ['vssd_drives', 'Drives that exist.', ({ directory }) => directory.size],
  ['vssd_drives_expired_total', 'Drives that have expired.', ({ directory }) => directory.expired],
  ['vssd_open_streams', 'Streams that are open.', ({ tenant }) => tenant.open.streams],
  ['vssd_open_calls', 'Unary calls under way.', ({ tenant }) => tenant.open.calls],
  ['vssd_received_bytes_total', 'Bytes of requests.', ({ tenant }) => tenant.receivedBytes],
];

/** The figures of each tenant. None is of a single drive, as there may be very many. */
export function sampleTenants(metrics: Metrics, all: () => Measured[]): void {
  for (const [name, help, read] of FIGURES) {
    metrics.sample(name, help, ['tenant'], () =>
      all().map((each) => [{ tenant: each.tenant.name }, read(each)]),
    );
  }
  metrics.sample('vssd_refusals_total', 'Refusals by a limit.', ['tenant', 'limit'], () =>
    all().flatMap(({ tenant }) =>
      Array.from(tenant.refusals, ([limit, n]): Sample => [{ tenant: tenant.name, limit }, n]),
    ),
  );
}
