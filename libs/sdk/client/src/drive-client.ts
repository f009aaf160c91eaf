import type {
  AdminCommand,
  AdminCompletion,
  Conditions,
  Drive,
  DriveState,
  FaultRule,
  Lease,
  ReadTraceRequest,
  ReadTraceResponse,
  Reset,
  SetConditionsRequest,
  WatchDriveResponse,
  TraceRecord,
  Violation,
} from '@vssd/api';
import { ApiError, Code } from '@vssd/api';
import { BusController, type FrameStream } from '@vssd/controller';
import { EndpointClient } from './endpoint-client';
import { MessageController, type MessageStream } from './message-controller';
import { type Lenient, present, type Services } from './services';

export interface ControllerOptions {
  /** SMBus: the controller's 7-bit address, default 0x10. PCIe: its requester ID, default 0. */
  readonly address?: number;
}

export type Scope = Partial<Pick<SetConditionsRequest, 'controllerId' | 'port' | 'subsystem'>>;

/** A fault rule to add. Only its action is required. */
export type FaultOptions = Pick<FaultRule, 'action'> &
  Partial<Omit<FaultRule, 'matches' | 'hits' | 'spent'>>;

/** A drive at one moment. */
export type Watched = WatchDriveResponse & { state: DriveState };

const DEFAULT_WAIT_MS = 30_000;

export type TraceOptions = Lenient<Omit<ReadTraceRequest, 'drive' | 'follow'>>;

/** One drive. Disposing of it deletes the drive. */
export class DriveClient implements AsyncDisposable {
  constructor(
    readonly name: string,
    private readonly api: Services,
    private readonly frames: FrameStream,
    private readonly messages: MessageStream,
    private readonly leaseKey: string,
  ) {}

  async definition(): Promise<Drive> {
    return present((await this.api.fleet.getDrive({ name: this.name })).drive);
  }

  /** Reads the drive's state, and changes nothing. */
  async inspect(): Promise<DriveState> {
    return present((await this.api.device.inspectDrive({ drive: this.name })).state);
  }

  /** Applies device events: to all controllers and ports, unless a scope is given. */
  async set(conditions: Partial<Conditions>, scope: Scope = {}): Promise<void> {
    await this.api.device.setConditions({ drive: this.name, conditions, ...scope });
  }

  /** Returns when the reset is done. */
  async reset(reset: Partial<Reset> & Pick<Reset, 'kind'>): Promise<void> {
    await this.api.device.resetDrive({ drive: this.name, reset });
  }

  /** Moves a manual clock, and returns its new reading. */
  async advance(durationMs: number): Promise<number> {
    return (await this.api.device.advanceClock({ drive: this.name, durationMs })).clockMs;
  }

  /** All that is stored of the drive, as the contents of a snapshot file. */
  async snapshot(): Promise<Buffer> {
    return (await this.api.bench.saveSnapshot({ drive: this.name })).snapshot;
  }

  /** Gives the drive a saved state. Its controllers stay attached. */
  async restore(snapshot: Buffer): Promise<void> {
    await this.api.bench.restoreSnapshot({ drive: this.name, snapshot });
  }

  /** Puts a new drive of the same kind into the bay. */
  async swap(): Promise<void> {
    await this.api.bench.swapDrive({ drive: this.name });
  }

  /** The drive as it is now, and again after each change. */
  watch(signal?: AbortSignal): AsyncIterable<Watched> {
    return this.api.bench.watchDrive({ drive: this.name }, signal) as AsyncIterable<Watched>;
  }

  /** Returns as soon as a condition holds, or fails with DEADLINE_EXCEEDED. */
  async waitFor(
    condition: (drive: Watched) => boolean,
    { timeoutMs = DEFAULT_WAIT_MS } = {},
  ): Promise<Watched> {
    for await (const watched of this.watch(AbortSignal.timeout(timeoutMs))) {
      if (condition(watched)) return watched;
    }
    throw new ApiError(
      Code.DEADLINE_EXCEEDED,
      `${this.name} did not meet the condition in ${timeoutMs} ms`,
    );
  }

  /** Runs an Admin command in band, as the host. */
  async submit(
    controllerId: number,
    command: Partial<AdminCommand>,
    subsystem = 0,
  ): Promise<AdminCompletion> {
    const controller = { drive: this.name, controllerId, subsystem };
    return present((await this.api.host.submitAdminCommand({ controller, command })).completion);
  }

  /** Adds a fault rule, or an action alone such as `delay=250ms`. Returns it with its name. */
  async addFault(fault: FaultOptions | string): Promise<FaultRule> {
    const rule = typeof fault === 'string' ? { action: fault } : fault;
    return present((await this.api.faults.createFaultRule({ drive: this.name, rule })).rule);
  }

  /** One fault rule, with its counts. */
  async fault(name: string): Promise<FaultRule> {
    return present((await this.api.faults.getFaultRule({ drive: this.name, name })).rule);
  }

  /** The fault rules with their counts, in the order in which they were added. */
  async faults(): Promise<FaultRule[]> {
    return (await this.api.faults.listFaultRules({ drive: this.name })).rules;
  }

  /** Changes the fields given; `undefined` takes one back. The schedule and the counts start again. */
  async updateFault(
    name: string,
    changes: Partial<Omit<FaultOptions, 'name'>> = {},
  ): Promise<FaultRule> {
    // An empty mask would stand for every field.
    const updateMask = ['name', ...Object.keys(changes)];
    const request = { drive: this.name, rule: { ...changes, name }, updateMask };
    return present((await this.api.faults.updateFaultRule(request)).rule);
  }

  async removeFault(name: string, { allowMissing = false } = {}): Promise<void> {
    await this.api.faults.deleteFaultRule({ drive: this.name, name, allowMissing });
  }

  async clearFaults(): Promise<void> {
    await this.api.faults.clearFaultRules({ drive: this.name });
  }

  /** Takes a physical drive for this client alone, or renews the lease. `holder` is shown to others. */
  async acquire(durationMs: number, holder = ''): Promise<Lease> {
    const request = { drive: this.name, durationMs, holder };
    return present((await this.api.leases.acquireLease(request)).lease);
  }

  /** Ends this client's lease; with `force`, anybody's. */
  async release({ force = false } = {}): Promise<void> {
    await this.api.leases.releaseLease({ drive: this.name, force });
  }

  /** Typed calls to one Management Endpoint. Default: the first on SMBus. */
  endpoint(name = '', timeoutMs = 0): EndpointClient {
    return new EndpointClient(this.api, { drive: this.name, endpoint: name, timeoutMs });
  }

  /** Attaches a controller that works in MCTP messages. */
  mctp(
    port: string,
    options: ControllerOptions & { eid?: number } = {},
  ): Promise<MessageController> {
    const target = { drive: this.name, port, address: options.address, lease: this.leaseKey };
    return new MessageController(this.messages, target, options.eid).attach();
  }

  /** Attaches a controller that works in bus frames. */
  bus(port: string, { address }: ControllerOptions = {}): Promise<BusController> {
    return new BusController(this.frames, {
      drive: this.name,
      port,
      address,
      lease: this.leaseKey,
    }).attach();
  }

  /** The records that the drive holds now, oldest first. */
  async trace(options: TraceOptions = {}): Promise<TraceRecord[]> {
    const records: TraceRecord[] = [];
    for await (const page of this.api.traces.readTrace({ ...options, drive: this.name }))
      records.push(...page.records);
    return records;
  }

  /** The records that the drive holds, and then new ones until it is deleted, in batches. */
  followTrace(options: TraceOptions = {}, signal?: AbortSignal): AsyncIterable<ReadTraceResponse> {
    return this.api.traces.readTrace({ ...options, drive: this.name, follow: true }, signal);
  }

  /** What controllers did wrong, since the drive was created or the list was cleared. */
  async violations(): Promise<Violation[]> {
    return (await this.api.traces.listViolations({ drive: this.name })).violations;
  }

  /** Rejects, and names them, if the drive has recorded violations of any other kind than these. */
  async assertNoViolations({ except }: { except?: readonly string[] } = {}): Promise<void> {
    await this.api.traces.assertNoViolations({ drive: this.name, except });
  }

  /** Forgets the violations, and returns them. */
  async clearViolations(): Promise<Violation[]> {
    return (await this.api.traces.clearViolations({ drive: this.name })).violations;
  }

  /** Starts its time to live anew. Default: the same time as before. With 0, the longest allowed. */
  async renew(ttlMs?: number): Promise<void> {
    await this.api.fleet.renewDrives({ drives: [this.name], ttlMs });
  }

  async delete(): Promise<void> {
    await this.api.fleet.deleteDrive({ name: this.name });
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.api.fleet.deleteDrive({ name: this.name, allowMissing: true });
  }
}
