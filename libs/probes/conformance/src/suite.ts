import { ApiError, Code, messageOf } from '@vssd/api';
import type { DriveClient } from '@vssd/client';
import { isBlocked } from '@vssd/controller';
import { Failure, needs, Skip } from './assertions';
import { DriveUnderTest } from './drive-under-test';
import { type Change, CHANGES, type Check } from './check';
import type { Endpoint } from './endpoint';
import { GROUP_NAMES, type GroupName, GROUPS } from './groups';
import type { Port } from './port';

const DEFAULT_TIMEOUT_MS = 2000;

export interface Result {
  readonly group: GroupName;
  readonly check: string;
  readonly title: string;
  /** A port or an endpoint. */
  readonly target: string;
  readonly outcome: 'pass' | 'fail' | 'skipped';
  /** Why it failed or was skipped. */
  readonly reason?: string;
  /** For a failure: the latest traffic in hex, `>` to the drive and `<` from it. */
  readonly bytes?: string[];
  readonly durationMs: number;
}

export interface Report {
  readonly drive: string;
  /** What the run announced that it might do to the drive. */
  readonly changes: string[];
  readonly passed: number;
  readonly failed: number;
  readonly skipped: number;
  readonly results: Result[];
  /** Why the run ended early: it was interrupted, or the drive or the fleet was lost. */
  readonly stopped?: string;
}

export interface SuiteOptions {
  /** Default: all. */
  readonly groups?: readonly GroupName[];
  /** Skip every check that changes anything. */
  readonly readOnly?: boolean;
  /** How long to wait for a response. */
  readonly timeoutMs?: number;
  /** Ends the run once the present check has put the drive back. */
  readonly signal?: AbortSignal;
  /** Called before anything is sent. */
  readonly onPlan?: (changes: string[]) => void;
  readonly onResult?: (result: Result) => void;
}

type Verdict = Pick<Result, 'outcome' | 'reason' | 'bytes'>;

const REACH = { id: 'reachable', title: 'The port answers, and each endpoint has an EID' };

const LEASE_NOTICE =
  'does only what the gateway allows, under a lease, which detaches other controllers and at its end removes fault rules';

class Run {
  readonly results: Result[] = [];
  private readonly groups: GroupName[];
  private readonly readOnly: boolean;
  private readonly takesLease: boolean;

  constructor(
    private readonly subject: DriveUnderTest,
    private readonly options: SuiteOptions,
  ) {
    this.groups = GROUP_NAMES.filter((name) => options.groups?.includes(name) ?? true);
    const { physical } = subject.definition;
    this.readOnly = options.readOnly === true || physical?.allow.length === 0;
    this.takesLease = physical !== undefined && !physical.lease && !this.readOnly;
  }

  plan(): string[] {
    const checks = this.groups.flatMap((group) => GROUPS[group]);
    const kinds = new Set<Change>(['eids', ...checks.flatMap(({ changes = [] }) => changes)]);
    const changes = Object.entries(CHANGES).filter(([kind]) => kinds.has(kind as Change));
    return [
      ...(this.readOnly ? [] : changes.map(([, words]) => words)),
      ...(this.takesLease ? [LEASE_NOTICE] : []),
      ...(this.subject.clock.manual ? ['moves the manual clock while it waits'] : []),
    ];
  }

  async all(): Promise<void> {
    const { subject } = this;
    const names = subject.definition.ports.filter((name) => subject.endpointNames(name).length > 0);
    if (names.length === 0) throw new Error('the drive has no Management Endpoint to check');
    if (this.takesLease) await subject.lease();
    for (const name of names) {
      const port = await subject.attach(name);
      // This check is reported under the first group: no check can run without it.
      await this.record(this.groups[0] ?? 'mctp', REACH, name, () =>
        this.judge(() => this.reach(port)),
      );
    }
    for (const group of this.groups) {
      for (const check of GROUPS[group]) {
        for (const port of subject.ports) await this.onPort(group, check, port);
      }
    }
  }

  private async reach(port: Port): Promise<void> {
    const complete = (): boolean =>
      port.addressing.eid !== 0 && port.endpoints.length === port.endpointNames.length;
    await port.untilReady();
    await port.discover();
    if (complete()) return;
    needs(!this.readOnly, 'EIDs are missing, and a read-only run assigns none');
    await this.subject.assignEids(port);
    await port.discover();
    if (!complete()) throw new Failure('not every endpoint has an EID after their assignment');
  }

  private async onPort(group: GroupName, check: Check, port: Port): Promise<void> {
    if (check.transport && check.transport !== port.link.kind) return;
    const targets = check.each === 'port' ? [port.name] : port.endpointNames;
    for (const [index, target] of targets.entries()) {
      await this.record(group, check, target, () =>
        this.attempt(check, port, port.endpoints[index]),
      );
    }
  }

  private async attempt(check: Check, port: Port, endpoint?: Endpoint): Promise<Verdict> {
    const undo: (() => Promise<unknown>)[] = [];
    let verdict = await this.judge(async () => {
      needs(endpoint !== undefined, 'it could not be reached');
      const who = this.options.readOnly ? 'run' : 'drive';
      needs(
        !(this.readOnly && check.changes),
        `it changes the drive, and this ${who} is read-only`,
      );
      await check.run({
        subject: this.subject,
        port,
        endpoint,
        defer: (work) => undo.unshift(work),
      });
    });
    for (const work of undo) {
      const after = await this.judge(work);
      // What the gateway refused needs no undoing, which it would refuse too.
      const needless = after.outcome === 'skipped' && verdict.outcome === 'skipped';
      if (after.outcome === 'pass' || needless) continue;
      const reason = `the drive could not be put back: ${after.reason ?? ''}`;
      verdict =
        verdict.outcome === 'fail'
          ? { ...verdict, reason: `${verdict.reason ?? ''}; then ${reason}` }
          : { ...after, outcome: 'fail', reason };
    }
    return verdict;
  }

  private async judge(work: () => Promise<unknown>): Promise<Verdict> {
    const { transcript, ports } = this.subject;
    transcript.clear();
    for (const { link } of ports) link.clear();
    try {
      await work();
      return { outcome: 'pass' };
    } catch (error) {
      const reason = messageOf(error);
      if (error instanceof Skip || isBlocked(error)) return { outcome: 'skipped', reason };
      const codes = [Code.FAILED_PRECONDITION, Code.DEADLINE_EXCEEDED, Code.DATA_LOSS];
      const ofDrive = error instanceof ApiError && codes.includes(error.code);
      if (!(error instanceof Failure || ofDrive)) throw error;
      return { outcome: 'fail', reason, bytes: transcript.lines() };
    }
  }

  private async record(
    group: GroupName,
    { id, title }: Pick<Check, 'id' | 'title'>,
    target: string,
    work: () => Promise<Verdict>,
  ): Promise<void> {
    if (this.options.signal?.aborted) throw new Error('it was interrupted');
    if (this.takesLease) await this.subject.lease();
    const start = performance.now();
    const verdict = await work();
    const durationMs = Math.round(performance.now() - start);
    const result = { group, check: id, title, target, ...verdict, durationMs };
    this.results.push(result);
    this.options.onResult?.(result);
  }
}

/** Checks a drive from the BMC's side. It throws only if no check could be made. */
export async function runConformance(
  drive: DriveClient,
  options: SuiteOptions = {},
): Promise<Report> {
  const subject = await DriveUnderTest.of(drive, options.timeoutMs ?? DEFAULT_TIMEOUT_MS);
  const run = new Run(subject, options);
  const { results } = run;
  const changes = run.plan();
  options.onPlan?.(changes);
  let stopped: string | undefined;
  try {
    await run.all();
  } catch (error) {
    if (results.length === 0) throw error;
    stopped = messageOf(error);
  } finally {
    await subject.close();
  }
  const count = (wanted: string): number =>
    results.filter(({ outcome }) => outcome === wanted).length;
  const counts = { passed: count('pass'), failed: count('fail'), skipped: count('skipped') };
  return { drive: drive.name, changes, ...counts, results, stopped };
}
