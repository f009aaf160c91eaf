import { Alarm, realNow } from '@vssd/records';
import { MAX_TTL_MS } from '@vssd/spec';
import { checkRange } from '../checks';
import type { Tenant } from '../tenants/tenant';
import type { Drive, Life } from './drive';

/** A sweep looks at every drive that can expire, so sweeps are at least this far apart. */
const SWEEP_GAP_MS = 250;

/** The drive's time to live from now on. Undefined, for no expiry, if the request asks for 0. */
export function lifeOf(
  tenant: Tenant,
  wantedMs: number | undefined,
  field: string,
): Life | undefined {
  checkRange(field, wantedMs, 0, MAX_TTL_MS);
  if (wantedMs) tenant.check('ttlSeconds', wantedMs / 1000);
  const ttlMs = wantedMs || tenant.limits.ttlSeconds * 1000;
  return ttlMs === Infinity ? undefined : { ttlMs, endMs: Math.ceil(realNow() + ttlMs) };
}

/** Finds the drives whose time is up, with one timer for all. */
export class Expiry {
  private readonly expiring = new Set<Drive>();
  private readonly alarm = new Alarm(() => this.sweep());
  /** No timer is set before the first sweep. */
  private nextMs = -Infinity;
  private sweptMs = 0;

  constructor(private readonly expire: (drives: Drive[]) => void) {}

  /** For a drive that is new, or whose life has changed. */
  watch(drive: Drive): void {
    const { life } = drive.row.state;
    if (!life) return this.forget(drive);
    this.expiring.add(drive);
    this.sweepBy(life.endMs);
  }

  forget(drive: Drive): void {
    this.expiring.delete(drive);
  }

  sweep(): void {
    const now = (this.sweptMs = realNow());
    const due: Drive[] = [];
    let nextMs = (this.nextMs = Infinity);
    for (const drive of this.expiring) {
      const { life, phase } = drive.row.state;
      const endMs = life?.endMs ?? Infinity;
      if (phase === 'ready' && endMs <= now) due.push(drive);
      else if (phase !== 'deleting') nextMs = Math.min(nextMs, endMs);
    }
    this.sweepBy(nextMs);
    if (due.length > 0) this.expire(due);
  }

  private sweepBy(timeMs: number): void {
    if (timeMs >= this.nextMs) return;
    this.nextMs = timeMs;
    this.alarm.set(Math.max(timeMs, this.sweptMs + SWEEP_GAP_MS));
  }
}
