import { setTimeout as sleep } from 'node:timers/promises';
import type * as api from '@vssd/api';
import { Code, hasCode, invalid, precondition, quoted } from '@vssd/api';
import { isViolationKind, VIOLATIONS } from '@vssd/notes';
import type { Scope } from '../scope';
import { listViolations } from './list-violations';
import { MergedTrace } from './merged-trace';

/**
 * How long a follower waits between pulls: shortest after new records, and longer while there are
 * none.
 */
const PAUSE_MS = { least: 10, most: 100 };
/** The most violations that a failed assertion names, as a status must be short. */
const MAX_NAMED = 8;

function describe({ kind, port, endpoint, count, detail }: api.Violation): string {
  return `${kind} on ${endpoint || port}${count > 1 ? `, ${count} times` : ''} (${detail})`;
}

export class TraceApi implements api.Rpc<api.TraceServiceService> {
  constructor(private readonly scope: Scope) {}

  async *readTrace(
    request: api.ReadTraceRequest,
    signal?: AbortSignal,
  ): AsyncGenerator<api.ReadTraceResponse> {
    const drive = this.scope.directory.get(request.drive);
    if (drive.spec.settings.traceBytes === 0)
      throw precondition(`${drive.name} keeps no trace: its traceBytes is 0`);
    const trace = new MergedTrace(this.scope.peers, drive, request);
    yield* trace.pull(signal);

    for (let pauseMs = PAUSE_MS.least, more = request.follow; more;) {
      await sleep(pauseMs, undefined, { signal });
      pauseMs = Math.min(PAUSE_MS.most, pauseMs * 2);
      // One more pull after a deletion brings the last records.
      more = drive.row.state.phase === 'ready';
      try {
        for await (const response of trace.pull(signal)) {
          pauseMs = PAUSE_MS.least;
          yield response;
        }
      } catch (error) {
        if (hasCode(error, Code.NOT_FOUND)) return;
        if (!hasCode(error, Code.UNAVAILABLE)) throw error;
      }
    }
  }

  async listViolations({ drive }: api.ListViolationsRequest): Promise<api.ListViolationsResponse> {
    return { violations: await listViolations(this.scope, this.scope.directory.get(drive)) };
  }

  async assertNoViolations({
    drive: name,
    except,
  }: api.AssertNoViolationsRequest): Promise<api.AssertNoViolationsResponse> {
    const drive = this.scope.directory.get(name);
    const unknown = except.find((kind) => !isViolationKind(kind));
    if (unknown !== undefined)
      throw invalid(
        `except: there is no kind ${quoted(unknown)}; there are ${Object.keys(VIOLATIONS).join(', ')}`,
      );
    const found = (await listViolations(this.scope, drive)).filter(
      ({ kind }) => !except.includes(kind),
    );
    if (found.length === 0) return {};
    const named = found.slice(0, MAX_NAMED).map(describe);
    if (found.length > MAX_NAMED) named.push(`and ${found.length - MAX_NAMED} more`);
    throw precondition(`${drive.name} recorded violations: ${named.join('; ')}`);
  }

  async clearViolations({
    drive,
  }: api.ClearViolationsRequest): Promise<api.ClearViolationsResponse> {
    return { violations: await listViolations(this.scope, this.scope.directory.get(drive), true) };
  }
}
