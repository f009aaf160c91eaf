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
  type Sink,
} from '@vssd/api';
import { type Binding, bindingOf } from '@vssd/binding';
import { type BusHandle, emptyResult, type Failure, type Result } from '@vssd/bus';
import { EventListener } from '@vssd/grpc';
import { checkLength, checkRange } from '../checks';
import type { Directory } from '../drives/directory';
import type { PortLinks } from './port-links';

const MAX_TRANSFER_BYTES = 8192;
/** The most operations without a result, and the most BMCs, on one stream. */
const MAX_OPEN_OPERATIONS = 65_536;
/** With more than this many, the stream is not read, so a fast client waits and is not refused. */
const THROTTLE_OPERATIONS = 8192;
const MAX_HANDLES = 262_144;

/** One BMC of a client. Its events go straight into the client's next batch. */
class Bmc extends EventListener {
  /** Its operations without a result. */
  open = 0;
  /** The client has asked to detach it. */
  leaving = false;
  place: BusHandle | undefined;

  constructor(
    handle: number,
    events: Batcher<FrameEvent>,
    private readonly session: FrameSession,
    readonly binding: Binding,
  ) {
    super(handle, events);
  }

  override result(result: Result): void {
    // The detach at the end of a stream was not the client's, and is not counted.
    if (this.open === 0) return;
    this.open--;
    this.session.open--;
    super.result(result);
  }

  override left(why?: Failure): void {
    super.left(why);
    this.session.forget(this);
  }
}

function checkAction({ binding }: Bmc, { transfer, accept, detach }: FrameOperation): void {
  if (transfer) {
    checkLength('transfer.data', transfer.data, 1, MAX_TRANSFER_BYTES);
    checkRange('transfer.read_length', transfer.readLength, 0, MAX_TRANSFER_BYTES);
    if (transfer.readLength > 0 && !binding.reads)
      throw invalid('transfer.read_length: only an SMBus transfer can read');
  } else if (accept) {
    if (!binding.acknowledges)
      throw invalid('accept: only an SMBus controller acknowledges frames');
  } else if (!detach) {
    throw invalid('action: is required');
  }
}

/** One client's frame stream. It checks each operation, and gives it to the bus concerned. */
export class FrameSession implements Sink<ExchangeFramesRequest> {
  /** The operations without a result. */
  open = 0;
  private readonly bmcs = new Map<number, Bmc>();
  private readonly events: Batcher<FrameEvent>;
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
        this.events.push({ handle, result: emptyResult(id, failureOf(error)) });
      }
    }
    this.regulate();
  }

  close(error?: ApiError): void {
    if (error) this.responses.close(error);
    if (this.closing) return;
    this.closing = true;
    for (const bmc of this.bmcs.values())
      if (!bmc.leaving) bmc.place?.submit({ id: 0, detach: {} });
    this.finishIfDone();
  }

  /** A BMC has left its bus. Its open operations get no result. */
  forget(bmc: Bmc): void {
    this.open -= bmc.open;
    this.bmcs.delete(bmc.handle);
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
    const bmc = this.bmcs.get(handle);
    if (!bmc || bmc.leaving) throw invalid(`handle: ${handle} is not attached`);
    checkAction(bmc, operation);
    if (detach) bmc.leaving = true;
    bmc.open++;
    this.open++;
    bmc.place?.submit(operation);
  }

  private attach(
    { id, handle }: FrameOperation,
    { drive: name, port: portName, address, lease }: Attach,
  ): void {
    if (this.bmcs.has(handle)) throw invalid(`handle: ${handle} is attached already`);
    if (this.bmcs.size >= MAX_HANDLES)
      throw exhausted(`a stream carries at most ${MAX_HANDLES} controllers`);
    const drive = this.directory.get(name, 'attach.drive');
    const { unit, port } = drive.port(portName, 'attach.port');
    const binding = bindingOf(port);
    checkRange('attach.address', address, binding.bmcAddress.lowest, binding.bmcAddress.highest);

    const buses = this.links.to(port.kind, drive.shard);
    const bmc = new Bmc(handle, this.events, this, binding);
    this.bmcs.set(handle, bmc);
    bmc.open++;
    this.open++;
    bmc.place = buses.attach({ id, unit: unit.id, portId: port.id, address, lease }, bmc);
  }

  private finishIfDone(): void {
    if (!this.closing || this.bmcs.size > 0) return;
    this.events.flush();
    this.responses.close();
  }
}
