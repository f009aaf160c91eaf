import { type ApiError, Batcher, type Sink, unavailable } from '@vssd/api';

/** Refuses replies from a process that another has replaced. */
export class FencingGuard {
  private newest = 0;

  /** The error to close the stream with, if the fencing token is an old one. */
  check(fencingToken: number): ApiError | undefined {
    if (fencingToken < this.newest)
      return unavailable('a service answered from before its restart');
    this.newest = fencingToken;
    return undefined;
  }
}

export interface BatchStreamHooks<Item, Request, Response> {
  open(responses: Sink<Response>): Sink<Request>;
  batch(items: Item[]): Request;
  receive(response: Response): void;
  /** The stream has ended, and everything that was in transit is lost. */
  lose(error: ApiError): void;
}

/** A long-lived stream of batches to one service. It opens when it is needed, and again after a loss. */
export class BatchStream<Item, Request, Response extends { fencingToken: number }> {
  private stream?: { requests: Sink<Request>; batcher: Batcher<Item> };

  constructor(
    private readonly hooks: BatchStreamHooks<Item, Request, Response>,
    private readonly guard = new FencingGuard(),
  ) {}

  send(item: Item): void {
    (this.stream ?? this.open()).batcher.push(item);
  }

  /** Sends what is still queued, then closes the stream. */
  close(error?: ApiError): void {
    this.stream?.batcher.flush();
    this.stream?.requests.close(error);
  }

  open(): NonNullable<typeof this.stream> {
    if (this.stream) return this.stream;
    let open = true;
    const close = (error = unavailable('a service has shut down')): void => {
      if (!open) return;
      open = false;
      this.stream = undefined;
      requests.close(error);
      this.hooks.lose(unavailable(error.message));
    };
    const requests = this.hooks.open({
      close,
      write: (response) => {
        const stale = this.guard.check(response.fencingToken);
        if (stale) close(stale);
        else if (open) this.hooks.receive(response);
      },
    });
    const batcher = new Batcher<Item>((items) => {
      if (open) requests.write(this.hooks.batch(items));
    });
    return (this.stream = { requests, batcher });
  }
}
