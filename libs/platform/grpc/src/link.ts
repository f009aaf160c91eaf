import { type ApiError, Batcher, type Sink, unavailable } from '@vssd/api';

/** Refuses replies from a process that another has replaced. */
export class EpochGuard {
  private newest = 0;

  /** The error to close the stream with, if the epoch is an old one. */
  check(epoch: number): ApiError | undefined {
    if (epoch < this.newest) return unavailable('a service answered from before its restart');
    this.newest = epoch;
    return undefined;
  }
}

export interface LinkEnds<Item, Request, Response> {
  open(responses: Sink<Response>): Sink<Request>;
  batch(items: Item[]): Request;
  receive(response: Response): void;
  /** All that was on its way is lost. */
  lose(error: ApiError): void;
}

/** A long-lived stream of batches to one service. It opens when it is needed, and again after a loss. */
export class Link<Item, Request, Response extends { epoch: number }> {
  private stream?: { requests: Sink<Request>; batcher: Batcher<Item> };

  constructor(
    private readonly ends: LinkEnds<Item, Request, Response>,
    private readonly guard = new EpochGuard(),
  ) {}

  send(item: Item): void {
    (this.stream ?? this.open()).batcher.push(item);
  }

  /** What has been sent still goes out. */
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
      this.ends.lose(unavailable(error.message));
    };
    const requests = this.ends.open({
      close,
      write: (response) => {
        const stale = this.guard.check(response.epoch);
        if (stale) close(stale);
        else if (open) this.ends.receive(response);
      },
    });
    const batcher = new Batcher<Item>((items) => {
      if (open) requests.write(this.ends.batch(items));
    });
    return (this.stream = { requests, batcher });
  }
}
