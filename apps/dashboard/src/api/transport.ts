import { envelope, EnvelopeKind, Envelopes } from '@vssd/api/envelopes';
import { session } from './session';

/** The gRPC status codes that the page tells apart. */
export const Status = { ok: 0, unknown: 2, invalid: 3, unavailable: 14, unauthenticated: 16 };

export class CallError extends Error {
  constructor(
    readonly code: number,
    message: string,
  ) {
    super(message);
  }
}

export const reasonOf = (error: unknown): string =>
  error instanceof Error ? error.message : String(error);

function unreachable(): never {
  throw new CallError(Status.unavailable, 'cannot reach the fleet');
}

function checkTrailers(text: string, token: string): void {
  const value = (name: string): string | undefined =>
    new RegExp(`^${name}: *(.*)`, 'mi').exec(text)?.[1];
  const code = Number(value('grpc-status') ?? Status.unknown);
  if (code === Status.unauthenticated) session.refuse(token);
  if (code !== Status.ok)
    throw new CallError(code, decodeURIComponent(value('grpc-message') ?? ''));
}

/** One gRPC-Web call to the fleet that served this page. It yields each response's bytes. */
export async function* exchange(
  path: string,
  request: Buffer,
  signal?: AbortSignal,
): AsyncGenerator<Buffer> {
  const { token } = session;
  const response = await fetch(`.${path}`, {
    method: 'POST',
    headers: {
      'content-type': 'application/grpc-web+proto',
      ...(token !== '' && { authorization: `Bearer ${token}` }),
    },
    body: envelope(EnvelopeKind.message, request),
    signal,
  }).catch(unreachable);
  if (!response.ok || !response.body)
    throw new CallError(
      Status.unavailable,
      `the fleet answered with HTTP status ${response.status}`,
    );

  const reader = response.body.getReader();
  const envelopes = new Envelopes();
  for (;;) {
    const { value = unreachable() } = await reader.read().catch(unreachable);
    envelopes.push(Buffer.from(value));
    for (let next = envelopes.take(); next; next = envelopes.take()) {
      if (next.kind === EnvelopeKind.trailers) return checkTrailers(next.bytes.toString(), token);
      yield next.bytes;
    }
  }
}
