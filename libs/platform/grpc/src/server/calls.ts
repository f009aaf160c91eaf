import { once } from 'node:events';
import type { ServerDuplexStream, ServerWritableStream } from '@grpc/grpc-js';
import { ApiError, Code, exhausted, type Sink, unavailable } from '@vssd/api';
import { Observable } from 'rxjs';

/** The most batches that wait for a client that does not read. Its requests stop being read long before. */
const MAX_UNREAD_BATCHES = 20_000;

export type Translate = (error: unknown) => { code: Code; details: string };

interface Cancellable {
  once(event: 'cancelled', listener: () => void): unknown;
}

const shuttingDown = (): ApiError => unavailable('the server is shutting down');

/** The calls of a process that are under way. They end when it shuts down. */
export class OpenCalls {
  private readonly ends = new Set<() => void>();

  constructor(private readonly stopping: AbortSignal) {
    stopping.addEventListener('abort', () => {
      for (const end of this.ends) end();
    });
  }

  /** grpc-js emits `cancelled` for every call that is over, even one that has succeeded. */
  watch(call: Cancellable, end: () => void): void {
    if (this.stopping.aborted) throw shuttingDown();
    this.ends.add(end);
    call.once('cancelled', () => this.ends.delete(end));
  }

  signalOf(call: Cancellable): AbortSignal {
    const abortController = new AbortController();
    this.watch(call, () => abortController.abort(shuttingDown()));
    call.once('cancelled', () => abortController.abort(CANCELLED));
    return abortController.signal;
  }
}

const CANCELLED = new ApiError(Code.CANCELLED, 'the call was cancelled');

/** Nest buffers what an Observable emits, so the next response is taken only when the call has room. */
export function followed(
  calls: OpenCalls,
  call: ServerWritableStream<unknown, unknown>,
  start: (signal: AbortSignal) => AsyncIterable<unknown>,
  translate: (error: unknown) => Error,
): Observable<unknown> {
  return new Observable((subscriber) => {
    const pump = async (): Promise<void> => {
      const signal = calls.signalOf(call);
      try {
        for await (const response of start(signal)) {
          subscriber.next(response);
          if (call.writableNeedDrain) await once(call, 'drain', { signal });
          if (signal.aborted) break;
        }
      } catch (error) {
        if (!signal.aborted) throw error;
      }
      signal.throwIfAborted();
    };
    pump().then(
      () => subscriber.complete(),
      (error: unknown) => subscriber.error(translate(error)),
    );
  });
}

/** Joins a two-way call to a service's pair of sinks. */
export function joined(
  calls: OpenCalls,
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

  let throttled = false;
  const regulate = (): void =>
    void (throttled || call.writableNeedDrain ? call.pause() : call.resume());
  const throttle = (stop: boolean): void => {
    if (stop === throttled) return;
    throttled = stop;
    regulate();
  };
  const write = (response: unknown): void => {
    if (!active || call.write(response)) return;
    call.pause();
    if (call.writableLength > MAX_UNREAD_BATCHES) {
      end(exhausted(`the client has left more than ${MAX_UNREAD_BATCHES} batches unread`));
    }
  };
  guarded(() => {
    calls.watch(call, () => end(shuttingDown()));
    requests = open({ write, close: end, throttle });
  });
  call.on('drain', regulate);
  call.on('data', (request) => guarded(() => requests?.write(request)));
  call.on('end', () => guarded(() => requests?.close()));
  const cancel = (): void => {
    active = false;
    requests?.close(CANCELLED);
  };
  call.on('cancelled', cancel);
  if (call.cancelled) cancel();
}
