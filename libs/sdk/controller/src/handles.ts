import {
  ApiError,
  type Attach,
  Batcher,
  Code,
  type Failure,
  type OperationResult,
  type Sink,
  unavailable,
} from '@vssd/api';
import { Listeners } from './listeners';

interface Operation {
  id: number;
  handle: number;
  attach?: Attach;
  detach?: object;
}

interface Event {
  handle: number;
  result?: OperationResult;
  detached?: Failure;
}

type Action<O> = Omit<O, 'id' | 'handle'>;
type Open<O, E> = (events: Sink<{ events: E[] }>) => Sink<{ operations: O[] }>;

interface Waiter {
  resolve(result: OperationResult): void;
  reject(error: ApiError): void;
}

/** One stream of frames or messages that many controllers share. It opens again after a loss. */
export class HandleStream<O extends Operation, E extends Event> {
  private readonly handles = new Map<number, Handle<O, E>>();
  private stream?: { requests: Sink<{ operations: O[] }>; batcher: Batcher<O> };
  private lastHandle = 0;
  private closed?: ApiError;

  constructor(
    private readonly open: Open<O, E>,
    private readonly maxBatch?: number,
  ) {}

  /** Returns a number that no earlier attachment had. */
  register(handle: Handle<O, E>): number {
    if (this.closed) throw this.closed;
    this.lastHandle = (this.lastHandle + 1) >>> 0;
    this.handles.set(this.lastHandle, handle);
    return this.lastHandle;
  }

  unregister(number: number): void {
    this.handles.delete(number);
  }

  send(operation: O): void {
    this.stream ??= this.connect();
    this.stream.batcher.push(operation);
  }

  close(): void {
    this.closed = new ApiError(Code.CANCELLED, 'the connection was closed');
    this.stream?.requests.close(this.closed);
  }

  private connect(): NonNullable<typeof this.stream> {
    const requests = this.open({
      write: ({ events }) => {
        for (const event of events) this.handles.get(event.handle)?.receive(event);
      },
      close: (error = unavailable('the stream has ended')) => {
        this.stream = undefined;
        for (const handle of [...this.handles.values()]) handle.lose(error);
      },
    });
    const batcher = new Batcher<O>((operations) => requests.write({ operations }), this.maxBatch);
    return { requests, batcher };
  }
}

/** One controller on such a stream. After a loss, its next operation attaches it again. */
export abstract class Handle<O extends Operation, E extends Event> implements AsyncDisposable {
  private readonly lost = new Listeners<ApiError>();
  readonly onLost = this.lost.listen;
  private readonly waiters = new Map<number, Waiter>();
  private attachment?: { number: number; done: Promise<unknown>; ready: boolean };
  private lastId = 0;
  private closed = false;

  constructor(
    private readonly stream: HandleStream<O, E>,
    private readonly target: Attach,
  ) {}

  /** Attaches the controller, unless it is attached. */
  async attach(): Promise<this> {
    if (this.closed) throw new ApiError(Code.CANCELLED, 'the controller was closed');
    if (!this.attachment) {
      const number = this.stream.register(this);
      const done = this.submit(number, { attach: this.target } as Action<O>);
      const attachment = { number, done, ready: false };
      this.attachment = attachment;
      done.then(
        () => (attachment.ready = true),
        () => this.forget(number),
      );
    }
    await this.attachment.done;
    return this;
  }

  /** Detaches the controller, once its operations have finished. */
  async close(): Promise<void> {
    const { attachment, closed } = this;
    this.closed = true;
    if (!attachment || closed) return;
    // A controller that cannot be detached is gone already.
    await this.submit(attachment.number, { detach: {} } as Action<O>).catch(() => undefined);
    this.lose(new ApiError(Code.CANCELLED, 'the controller was closed'));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** For the stream: an event of this controller. */
  receive(event: E): void {
    const { result, detached } = event;
    if (detached) return this.lose(ApiError.of(detached));
    if (!result) return this.handle(event);
    const waiter = this.waiters.get(result.id);
    this.waiters.delete(result.id);
    if (result.failure) waiter?.reject(ApiError.of(result.failure));
    else waiter?.resolve(result);
  }

  /** For the stream: the attachment is gone. */
  lose(error: ApiError): void {
    if (this.attachment) this.forget(this.attachment.number);
    for (const waiter of this.waiters.values()) waiter.reject(error);
    this.waiters.clear();
    this.lost.emit(error);
  }

  protected abstract handle(event: E): void;

  protected perform(action: Action<O>): Promise<OperationResult> {
    if (this.attachment?.ready && !this.closed) return this.submit(this.attachment.number, action);
    return this.attach().then(() => this.perform(action));
  }

  private forget(number: number): void {
    this.stream.unregister(number);
    if (this.attachment?.number === number) this.attachment = undefined;
  }

  private submit(handle: number, action: Action<O>): Promise<OperationResult> {
    const id = (this.lastId = (this.lastId + 1) >>> 0);
    this.stream.send({ id, handle, ...action } as O);
    return new Promise((resolve, reject) => this.waiters.set(id, { resolve, reject }));
  }
}
