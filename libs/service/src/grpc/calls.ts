import { once } from 'node:events';
import type { ServerDuplexStream, ServerWritableStream } from '@grpc/grpc-js';
import { ApiError, Code, exhausted, type Sink } from '@vssd/api';
import { Observable } from 'rxjs';

/** The most batches that wait for a client that does not read. Its requests stop being read long before. */
export const MAX_UNREAD_BATCHES = 20_000;

export type Translate = (error: unknown) => { code: Code; details: string };

interface Cancellable {
  once(event: 'cancelled', listener: () => void): unknown;
}

export function signalOf(call: Cancellable): AbortSignal {
  const controller = new AbortController();
  call.once('cancelled', () => controller.abort());
  return controller.signal;
}

/** Nest buffers what an Observable emits, so the next response is taken only when the call has room. */
export function followed(
  call: ServerWritableStream<unknown, unknown>,
  start: (signal: AbortSignal) => AsyncIterable<unknown>,
  translate: (error: unknown) => Error,
): Observable<unknown> {
  return new Observable((subscriber) => {
    const signal = signalOf(call);
    const pump = async (): Promise<void> => {
      for await (const response of start(signal)) {
        subscriber.next(response);
        if (call.writableNeedDrain) await once(call, 'drain', { signal });
        if (signal.aborted) return;
      }
    };
    pump().then(
      () => subscriber.complete(),
      (error: unknown) =>
        signal.aborted ? subscriber.complete() : subscriber.error(translate(error)),
    );
  });
}

/** Joins a two-way call to a service's pair of sinks. */
export function joined(
  call: ServerDuplexStream<unknown, unknown>,
  open: (responses: Sink<unknown>) => Sink<unknown>,
  translate: Translate,
): void {
  let requests: Sink<unknown> | undefined;
  let active = true;
  const end = (error?: unknown): void => {
    if (!active) return;
    active = false;
    if (error === undefined) return void call.end();
    const status = translate(error);
    call.emit('error', status);
    requests?.close(new ApiError(status.code, status.details));
  };
  const guarded = (work: () => void): void => {
    try {
      if (active) work();
    } catch (error) {
      end(error);
    }
  };

  const write = (response: unknown): void => {
    if (!active || call.write(response)) return;
    call.pause();
    if (call.writableLength > MAX_UNREAD_BATCHES) {
      end(exhausted(`the client has left more than ${MAX_UNREAD_BATCHES} batches unread`));
    }
  };
  guarded(() => (requests = open({ write, close: end })));
  call.on('drain', () => call.resume());
  call.on('data', (request) => guarded(() => requests?.write(request)));
  call.on('end', () => guarded(() => requests?.close()));
  const cancel = (): void => {
    active = false;
    requests?.close(new ApiError(Code.CANCELLED, 'the stream was cancelled'));
  };
  call.on('cancelled', cancel);
  if (call.cancelled) cancel();
}
