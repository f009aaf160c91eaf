import {
  ApiError,
  Batcher,
  Code,
  failureOf,
  type FrameEvent,
  type FrameOperation,
  type Sink,
} from '@vssd/api';
import type { AttachToPort, ExchangeRequest, ExchangeResponse } from '@vssd/api/internal';
import type { BusHandle, BusListener, Failure, Operation, PortRoute, Result } from '@vssd/bus';
import { BatchStream } from './batch-stream';

// How the fleet reaches the buses of a port service. In one process, a BMC's handle is the bus's
// own object for that BMC. This file is all that differs for a port service in another process:
// handles become numbers, and operations and events travel in batches on one stream.

export type BusTarget = Omit<AttachToPort, 'handle'>;

export interface BusAccess<Handle extends BusHandle = BusHandle> {
  /** On failure, the listener gets the error as a result, and then again through `left`. */
  attach(target: BusTarget, listener: BusListener): Handle | undefined;
}

/** A handle within the port service's own process. */
export interface HostedHandle extends BusHandle {
  /** Takes the BMC off the bus at once. */
  leave(why: Failure): void;
}

interface Exchanger {
  exchange(responses: Sink<ExchangeResponse>): Sink<ExchangeRequest>;
}

/** Each call opens a stream of its own to a port service in another process. */
export const openBusAccess = (service: Exchanger | BusAccess): BusAccess =>
  'attach' in service ? service : new RemoteBusAccess(service);

/** Sent as `detached` for a BMC that has left at its own request. */
const DETACHED_ON_REQUEST: Failure = { code: Code.OK, message: '' };

/**
 * Turns a bus's calls to one BMC's listener into the API's events. All have one layout, which is
 * faster to encode.
 */
export abstract class EventListener implements BusListener {
  constructor(
    readonly handle: number,
    private readonly events: Batcher<FrameEvent>,
  ) {}

  frame(frame: Buffer): void {
    this.emit(frame);
  }

  result(result: Result): void {
    this.emit(undefined, result);
  }

  route(route: PortRoute): void {
    this.emit(undefined, undefined, route);
  }

  left(why?: Failure): void {
    if (why) this.emit(undefined, undefined, undefined, why);
  }

  private emit(frame?: Buffer, result?: Result, route?: PortRoute, detached?: Failure): void {
    this.events.push({ handle: this.handle, result, frame, route, detached });
  }
}

class RemoteBusAccess implements BusAccess {
  private readonly stream: BatchStream<
    AttachToPort | FrameOperation,
    ExchangeRequest,
    ExchangeResponse
  >;
  private readonly listeners = new Map<number, BusListener>();
  private lastHandle = 0;

  constructor(service: Exchanger) {
    this.stream = new BatchStream<AttachToPort | FrameOperation, ExchangeRequest, ExchangeResponse>(
      {
        open: (responses) => service.exchange(responses),
        batch: (items) => ({
          attachments: items.filter((item) => 'unit' in item),
          operations: items.filter((item) => !('unit' in item)),
        }),
        receive: ({ events }) => {
          for (const event of events) this.receive(event);
        },
        lose: (error) => {
          for (const handle of [...this.listeners.keys()])
            this.receive({ handle, detached: failureOf(error) });
        },
      },
    );
  }

  attach(target: BusTarget, listener: BusListener): BusHandle {
    do this.lastHandle = (this.lastHandle + 1) >>> 0;
    while (this.listeners.has(this.lastHandle));
    const handle = this.lastHandle;
    this.listeners.set(handle, listener);
    this.stream.send({ handle, ...target });
    return {
      submit: ({ id, transfer, accept, detach }: Operation) =>
        this.stream.send({ id, handle, attach: undefined, transfer, accept, detach }),
    };
  }

  private receive({ handle, frame, result, route, detached }: FrameEvent): void {
    const listener = this.listeners.get(handle);
    if (frame) listener?.frame(frame);
    else if (result) listener?.result(result);
    else if (route) listener?.route(route);
    else if (detached) {
      this.listeners.delete(handle);
      listener?.left(detached.code === DETACHED_ON_REQUEST.code ? undefined : detached);
    }
  }
}

/** Serves the stream of another process's `openBusAccess`. The fleet has checked every operation. */
export function serveBusAccess(
  buses: BusAccess<HostedHandle>,
  fencingToken: number,
  responses: Sink<ExchangeResponse>,
): Sink<ExchangeRequest> {
  const handles = new Map<number, HostedHandle>();
  const events = new Batcher<FrameEvent>((batch) =>
    responses.write({ events: batch, fencingToken }),
  );
  return {
    write({ attachments, operations }) {
      for (const target of attachments) {
        const handle = buses.attach(target, new StreamListener(target.handle, events, handles));
        if (handle) handles.set(target.handle, handle);
      }
      // A handle is unknown if the BMC was detached while the operation was in transit. The fleet
      // has been told.
      for (const operation of operations) handles.get(operation.handle)?.submit(operation);
    },
    close() {
      const why = failureOf(new ApiError(Code.CANCELLED, 'the stream has ended'));
      for (const handle of handles.values()) handle.leave(why);
      responses.close();
    },
  };
}

class StreamListener extends EventListener {
  constructor(
    handle: number,
    events: Batcher<FrameEvent>,
    private readonly handles: Map<number, unknown>,
  ) {
    super(handle, events);
  }

  override left(why = DETACHED_ON_REQUEST): void {
    this.handles.delete(this.handle);
    super.left(why);
  }
}
