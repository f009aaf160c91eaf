import { createHash } from 'node:crypto';
import { serialize } from 'node:v8';
import { invalid } from '@vssd/api';
import { LRUCache } from 'lru-cache';

const MAX_REQUEST_ID_LENGTH = 128;
/** How many request ids are remembered. They do not outlive the process. */
const REMEMBERED_REQUESTS = 10_000;
/** The most that their results may take. One result can hold a thousand drives, or 1 MiB of data. */
const REMEMBERED_BYTES = 32 * 1024 * 1024;

export function checkRequestId(requestId: string): void {
  if (requestId.length > MAX_REQUEST_ID_LENGTH)
    throw invalid(`request_id: must be at most ${MAX_REQUEST_ID_LENGTH} characters`);
}

interface Request {
  readonly requestId: string;
  readonly target?: unknown;
  readonly controller?: unknown;
}

function fingerprintOf(request: Request): string {
  const leased = [request, request.target, request.controller];
  const text = JSON.stringify(
    request,
    function (this: Record<string, unknown>, key, value: unknown) {
      // A client that has restarted retries with another lease key.
      if (key === 'lease' && leased.includes(this)) return undefined;
      // Hash a Buffer as base64. As a list of numbers, each of its bytes would cost a call of this
      // function.
      const given = this[key];
      return Buffer.isBuffer(given) ? given.toString('base64') : value;
    },
  );
  return createHash('sha256').update(text).digest('base64');
}

/** Makes a retried mutation safe: the same request id gives the first result. */
export class RequestLog {
  private readonly results = new LRUCache<
    string,
    { fingerprint: string; result: Promise<unknown> }
  >({ max: REMEMBERED_REQUESTS, maxSize: REMEMBERED_BYTES });

  /** A failure is not remembered, so that it can be retried. */
  async once<T>(method: string, request: Request, work: () => Promise<T>): Promise<T> {
    const { requestId } = request;
    if (requestId === '') return work();
    checkRequestId(requestId);
    const key = `${method} ${requestId}`;
    const fingerprint = fingerprintOf(request);
    const known = this.results.get(key);
    if (known && known.fingerprint !== fingerprint)
      throw invalid('request_id: was used for a different request');
    if (known) return known.result as Promise<T>;

    const result = work();
    this.results.set(key, { fingerprint, result }, { size: 1 });
    result.then(
      (value) => this.results.set(key, { fingerprint, result }, { size: serialize(value).length }),
      () => this.results.delete(key),
    );
    return result;
  }
}
