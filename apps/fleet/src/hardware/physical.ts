import { createHash } from 'node:crypto';
import {
  ApiError,
  Code,
  type Lease,
  type PhysicalDrive,
  precondition,
  quoted,
  TraceKind,
  unavailable,
  unimplemented,
} from '@vssd/api';
import type { Answer, DriveOffer, DriveReport, DriveOperation } from '@vssd/api/internal';
import { Alarm, realNow } from '@vssd/records';
import type { PortSpec, UnitSpec } from '@vssd/spec';
import { Recorder } from './recorder';
import { type RuleLists, Rules } from './rules';

/** What is stored of a physical drive, so that it is listed and leased across a restart. */
export interface PhysicalState {
  gateway: string;
  offer: DriveOffer;
  /** What its gateway last sent about it. */
  report?: DriveReport;
  lease?: { keyDigest: string; holder: string; expiresMs: number };
  rules: RuleLists;
}

/** A gateway's stream. */
export interface Connection {
  readonly instance: string;
  /** Each operation gets one outcome, also if the stream is lost. */
  send(operation: Omit<DriveOperation, 'id'>, listener: (answer: Answer) => void): void;
  close(error: ApiError): void;
}

/** A BMC that is attached to a port of a physical drive. */
export interface AttachedBmc {
  readonly port: PortSpec;
  readonly address: number;
  /** Hands it a packet from the drive. */
  deliver(packet: Buffer, endpoint: number | undefined, badPec?: boolean): void;
  leave(why: ApiError): void;
}

/** The drive's record, of which the PhysicalState is a part. */
interface DriveRecord {
  touch(): void;
  stored(): Promise<void>;
}

export const onlyVirtual = (): Error =>
  unimplemented(
    "only a virtual drive can do this: a gateway cannot reach a drive's state, power or reset lines",
  );

const digestOf = (key: string): string => createHash('sha256').update(key).digest('base64');

/** The part of a drive that lies behind a gateway: its connection, attached BMCs and lease. */
export class Physical {
  readonly bmcs = new Set<AttachedBmc>();
  readonly recorder: Recorder;
  readonly rules: Rules;
  connection?: Connection;
  private readonly expiry = new Alarm(() => this.expire());

  constructor(
    readonly name: string,
    readonly spec: UnitSpec,
    readonly state: PhysicalState,
    private readonly record: DriveRecord,
  ) {
    this.recorder = new Recorder(spec);
    this.rules = new Rules(spec, state.rules, () => this.record.touch());
    this.expiry.set(state.lease?.expiresMs);
  }

  get lease(): Lease | undefined {
    const { lease } = this.state;
    if (!lease || lease.expiresMs <= realNow()) return undefined;
    return { holder: lease.holder, expireTime: new Date(lease.expiresMs) };
  }

  get problem(): string {
    if (!this.connection) return `the gateway ${this.state.gateway} is not connected`;
    const broken = this.state.report?.backEnds.find(({ online }) => !online);
    return broken ? `${broken.device}: ${broken.problem}` : '';
  }

  stored(): Promise<void> {
    return this.record.stored();
  }

  toMessage(): PhysicalDrive {
    const { problem, lease, connection } = this;
    const { gateway, offer, report } = this.state;
    const backEnds = (report?.backEnds ?? []).map((backEnd) =>
      connection ? backEnd : { ...backEnd, online: false, problem },
    );
    return { gateway, online: problem === '', problem, allow: offer.allow, backEnds, lease };
  }

  /** The index of the endpoint that has an EID, according to the gateway's last report. */
  endpointWith(port: PortSpec, eid: number): number | undefined {
    const eids = this.state.report?.eids ?? {};
    return eid === 0 ? 0 : port.endpoints.find(({ name }) => eids[name] === eid)?.indexOnPort;
  }

  /**
   * Records the gateway's connection and its report. The connection is undefined once the gateway
   * is gone.
   */
  update(connection: Connection | undefined, report = this.state.report): void {
    const before = this.problem;
    this.connection = connection;
    this.state.report = report;
    this.record.touch();
    const { problem } = this;
    if (problem !== before) this.mark(problem ? `offline: ${problem}` : 'online');
    if (!connection) this.detachAll(this.offline());
  }

  /** Throws while the gateway is disconnected. */
  connected(): Connection {
    if (!this.connection) throw this.offline();
    return this.connection;
  }

  /** Throws if another client holds the lease. */
  admit(key = ''): void {
    this.expire();
    const { lease } = this.state;
    if (!lease || lease.keyDigest === digestOf(key)) return;
    const until = new Date(lease.expiresMs).toISOString();
    throw precondition(`${this.name} is leased to ${quoted(lease.holder)} until ${until}`);
  }

  acquire(key: string, holder: string, durationMs: number): Lease {
    this.admit(key);
    if (!this.state.lease) this.changeHands(`was leased to ${quoted(holder)}`);
    const expiresMs = realNow() + durationMs;
    this.state.lease = { keyDigest: digestOf(key), holder, expiresMs };
    this.expiry.set(expiresMs);
    this.record.touch();
    return { holder, expireTime: new Date(expiresMs) };
  }

  release(how: string): void {
    if (!this.state.lease) return;
    this.state.lease = undefined;
    this.expiry.set(undefined);
    this.rules.clear();
    this.changeHands(`is free again: its lease ${how}`);
  }

  mark(detail: string): void {
    this.recorder.add({ kind: TraceKind.TRACE_KIND_EVENT, detail });
  }

  /** Its record is deleted or lost. A gateway that still offers it will register it again. */
  retire(why: ApiError): void {
    this.expiry.set(undefined);
    this.detachAll(why);
    this.connection?.close(unavailable(why.message));
    this.recorder.release();
  }

  private offline(): ApiError {
    return unavailable(`${this.name} is offline: ${this.problem}`);
  }

  private expire(): void {
    if (this.lease) this.expiry.set(this.state.lease?.expiresMs);
    else this.release('has expired');
  }

  private changeHands(what: string): void {
    const news = `${this.name} ${what}`;
    this.mark(news);
    this.detachAll(new ApiError(Code.ABORTED, news));
  }

  private detachAll(why: ApiError): void {
    for (const bmc of this.bmcs) bmc.leave(why);
  }
}
