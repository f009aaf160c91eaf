import {
  type ApiError,
  type Attach,
  Batcher,
  type ExchangeFramesRequest,
  type ExchangeFramesResponse,
  exhausted,
  failureOf,
  type FrameEvent,
  type FrameOperation,
  invalid,
  OperationResult,
  type Sink,
} from '@vssd/api';
import { FIRST_ADDRESS, LAST_ADDRESS } from '@vssd/smbus';
import type { PortKindName } from '@vssd/spec';
import { checkLength, checkRange } from '../checks';
import type { Directory } from '../drives/directory';
import type { PortLink, PortLinks, Receiver } from './port-links';

const MAX_TRANSFER_BYTES = 8192;
/** The most operations without a result, and the most controllers, on one stream. */
const MAX_OPEN_OPERATIONS = 65_536;
/** With more than this many, the stream is not read, so a fast client waits and is not refused. */
const THROTTLE_OPERATIONS = 8192;
const MAX_HANDLES = 262_144;

class Controller implements Receiver {
  /** Its number on the link. */
  readonly number: number;
  /** Its operations without a result. */
  open = 0;
  /** The client has asked to detach it. */
  leaving = false;

  /** `handle` is the client's number for it. */
  constructor(
    private readonly session: FrameSession,
    readonly handle: number,
    readonly kind: PortKindName,
    readonly link: PortLink,
  ) {
    this.number = link.register(this);
  }

  receive(event: FrameEvent): void {
    this.session.receive(this, event);
  }
}

function checkAction({ kind }: Controller, { transfer, accept, detach }: FrameOperation): void {
  if (transfer) {
    checkLength('transfer.data', transfer.data, 1, MAX_TRANSFER_BYTES);
    checkRange('transfer.read_length', transfer.readLength, 0, MAX_TRANSFER_BYTES);
    if (kind === 'pcie' && transfer.readLength > 0)
      throw invalid('transfer.read_length: only an SMBus transfer can read');
  } else if (accept) {
    if (kind !== 'smbus') throw invalid('accept: only an SMBus controller acknowledges frames');
  } else if (!detach) {
    throw invalid('action: is required');
  }
}

/** One client's frame stream. It checks each operation, and passes it to the port service concerned. */
export class FrameSession implements Sink<ExchangeFramesRequest> {
  private readonly controllers = new Map<number, Controller>();
  private readonly events: Batcher<FrameEvent>;
  private open = 0;
  private closing = false;

  constructor(
    private readonly directory: Directory,
    private readonly links: PortLinks,
    private readonly responses: Sink<ExchangeFramesResponse>,
  ) {
    this.events = new Batcher((events) => {
      responses.write({ events });
      this.regulate();
    });
  }

  write({ operations }: ExchangeFramesRequest): void {
    if (this.closing) return;
    for (const operation of operations) {
      try {
        this.pass(operation);
      } catch (error) {
        const { id, handle } = operation;
        this.events.push({
          handle,
          result: OperationResult.create({ id, failure: failureOf(error) }),
        });
      }
    }
    this.regulate();
  }

  close(error?: ApiError): void {
    if (error) this.responses.close(error);
    if (this.closing) return;
    this.closing = true;
    for (const controller of this.controllers.values()) {
      if (controller.leaving) continue;
      // Nobody asked for this operation, so nobody is told of its result.
      controller.link.send({ id: 0, handle: controller.number, detach: {} });
    }
    this.finishIfDone();
  }

  private regulate(): void {
    this.responses.throttle?.(this.open > THROTTLE_OPERATIONS);
  }

  private pass(operation: FrameOperation): void {
    const { handle, attach, detach } = operation;
    if (this.open >= MAX_OPEN_OPERATIONS && !detach) {
      throw exhausted(`${MAX_OPEN_OPERATIONS} operations of this stream have no result yet`);
    }
    if (attach) return this.attach(operation, attach);
    const controller = this.controllers.get(handle);
    if (!controller || controller.leaving) throw invalid(`handle: ${handle} is not attached`);
    checkAction(controller, operation);
    if (detach) controller.leaving = true;
    this.send(controller, operation);
  }

  private attach(
    { id, handle }: FrameOperation,
    { drive: name, port: portName, address, lease }: Attach,
  ): void {
    if (this.controllers.has(handle)) throw invalid(`handle: ${handle} is attached already`);
    if (this.controllers.size >= MAX_HANDLES)
      throw exhausted(`a stream carries at most ${MAX_HANDLES} controllers`);
    const drive = this.directory.get(name, 'attach.drive');
    const { unit, port } = drive.port(portName, 'attach.port');
    if (port.kind === 'smbus') checkRange('attach.address', address, FIRST_ADDRESS, LAST_ADDRESS);
    else checkRange('attach.address', address, 0, 0xffff);

    const link = this.links.to(port.kind, drive.shard);
    const controller = new Controller(this, handle, port.kind, link);
    this.controllers.set(handle, controller);
    this.send(controller, {
      id,
      handle,
      attach: { drive: unit.id, port: String(port.id), address, lease },
    });
  }

  private send(controller: Controller, operation: FrameOperation): void {
    controller.open++;
    this.open++;
    operation.handle = controller.number;
    controller.link.send(operation);
  }

  receive(controller: Controller, event: FrameEvent): void {
    const { result, detached } = event;
    if (result && controller.open === 0) return this.forget(controller);
    event.handle = controller.handle;
    this.events.push(event);
    if (detached) return this.forget(controller);
    if (!result) return;

    controller.open--;
    this.open--;
    if (controller.leaving && controller.open === 0) this.forget(controller);
  }

  private forget(controller: Controller): void {
    this.open -= controller.open;
    controller.link.unregister(controller.number);
    this.controllers.delete(controller.handle);
    this.finishIfDone();
  }

  private finishIfDone(): void {
    if (!this.closing || this.controllers.size > 0) return;
    this.events.flush();
    this.responses.close();
  }
}
