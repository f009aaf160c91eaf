import type * as api from '@vssd/api';
import { precondition } from '@vssd/api';
import { checkRange } from '../checks';
import type { Scope } from '../scope';
import type { Physical } from './physical';

const MAX_LEASE_MS = 24 * 3600 * 1000;
const MAX_TEXT_LENGTH = 128;

export class LeaseApi implements api.Rpc<api.LeaseServiceService> {
  constructor(private readonly scope: Scope) {}

  async acquireLease(request: api.AcquireLeaseRequest): Promise<api.AcquireLeaseResponse> {
    const { lease: key = '', holder, durationMs } = request;
    checkRange('the length of lease', key.length, 1, MAX_TEXT_LENGTH);
    checkRange('the length of holder', holder.length, 0, MAX_TEXT_LENGTH);
    checkRange('duration_ms', durationMs, 1, MAX_LEASE_MS);
    const physical = this.find(request.drive);
    const lease = physical.acquire(key, holder, durationMs);
    await physical.stored();
    return { lease };
  }

  async releaseLease(request: api.ReleaseLeaseRequest): Promise<api.ReleaseLeaseResponse> {
    const physical = this.find(request.drive);
    if (!request.force) physical.admit(request.lease);
    physical.release(request.force ? 'was ended by force' : 'was released');
    await physical.stored();
    return {};
  }

  private find(name: string): Physical {
    const { physical } = this.scope.directory.get(name);
    if (!physical) throw precondition(`${name} is virtual, and only a physical drive is leased`);
    return physical;
  }
}
