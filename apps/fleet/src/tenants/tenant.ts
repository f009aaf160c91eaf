import { type ApiError, exhausted } from '@vssd/api';
import type { Pass } from '@vssd/grpc';
import type { Limits, Tenancy } from '@vssd/tenancy';
import { Pacer } from './pacer';

/** How many resets one of several tenants has in the queue that they share. */
const RESETS_AT_ONCE = 100;

const UNITS: Record<keyof Limits, string> = {
  drives: 'drives',
  streams: 'open streams',
  calls: 'calls at once',
  messageBytes: 'bytes in a message',
  rulesPerDrive: 'fault rules on a drive',
  requestsPerSecond: 'requests a second',
  ttlSeconds: "seconds of a drive's life",
};

/** Tracks what one tenant uses of the fleet, and enforces its limits. */
export class Tenant {
  readonly open = { streams: 0, calls: 0 };
  readonly refusals = new Map<keyof Limits, number>();
  receivedBytes = 0;
  private readonly pacer = new Pacer();
  /** A token bucket, which starts full and holds one second's requests. */
  private credit = { requests: Infinity, atMs: 0 };
  private resets = 0;
  private readonly waitingResets = new Set<() => void>();

  constructor(
    readonly name: string,
    private readonly tenancy: Tenancy,
  ) {}

  get limits(): Limits {
    return this.tenancy.limitsOf(this.name);
  }

  /** Refuses an amount above a limit. */
  check(limit: keyof Limits, amount: number): void {
    if (amount > this.limits[limit]) throw this.refusal(limit);
  }

  admit(streaming: boolean): Pass {
    const kind = streaming ? 'streams' : 'calls';
    this.check(kind, this.open[kind] + 1);
    this.spendRequest();
    this.open[kind]++;
    return { receive: this.receive, release: () => void this.open[kind]-- };
  }

  /** A tenant's further resets wait here, and not in front of those of others. */
  async inResetTurn<T>(work: () => Promise<T>): Promise<T> {
    if (!this.tenancy.isShared) return work();
    if (this.resets < RESETS_AT_ONCE) this.resets++;
    else await new Promise<void>((resolve) => this.waitingResets.add(resolve));
    try {
      return await work();
    } finally {
      const [next] = this.waitingResets;
      if (next && this.waitingResets.delete(next)) next();
      else this.resets--;
    }
  }

  private readonly receive = (bytes: number, take: () => void): void => {
    this.check('messageBytes', bytes);
    this.receivedBytes += bytes;
    if (this.tenancy.isShared) this.pacer.pace(bytes, take);
    else take();
  };

  private spendRequest(): void {
    const rate = this.limits.requestsPerSecond;
    if (rate === Infinity) return;
    const atMs = performance.now();
    const earned = ((atMs - this.credit.atMs) / 1000) * rate;
    const requests = Math.min(Math.max(1, rate), this.credit.requests + earned);
    if (requests < 1) throw this.refusal('requestsPerSecond');
    this.credit = { requests: requests - 1, atMs };
  }

  private refusal(limit: keyof Limits): ApiError {
    this.refusals.set(limit, (this.refusals.get(limit) ?? 0) + 1);
    return exhausted(
      `the limit "${limit}" allows the tenant ${this.name} at most ${this.limits[limit]} ${UNITS[limit]}`,
    );
  }
}
