import {
  ApiError,
  type Attach,
  Batcher,
  Code,
  failureOf,
  type FrameEvent,
  type FrameOperation,
  notFound,
  type Sink,
} from '@vssd/api';
import type { ExchangeRequest, ExchangeResponse } from '@vssd/api/internal';
import { SmbusAddress } from '@vssd/smbus';
import { type Attachment, resultOf } from './attachment';
import type { Buses } from './buses';

/** The frame stream of a fleet service, which has checked every operation. */
export class Session implements Sink<ExchangeRequest> {
  private readonly attached = new Map<number, Attachment>();
  private readonly events: Batcher<FrameEvent>;

  constructor(
    private readonly buses: Buses,
    private readonly responses: Sink<ExchangeResponse>,
  ) {
    const { epoch } = buses;
    this.events = new Batcher<FrameEvent>((events) => responses.write({ events, epoch })).towards(
      responses,
    );
  }

  write({ operations }: ExchangeRequest): void {
    for (const operation of operations) {
      const attached = this.attached.get(operation.handle);
      // An operation on an unknown handle has crossed the news that it is void.
      if (attached) attached.bus.submit(attached, operation);
      else if (operation.attach) this.attach(operation, operation.attach);
    }
  }

  close(): void {
    const why = new ApiError(Code.CANCELLED, 'the stream has ended');
    for (const attachment of this.attached.values()) attachment.bus.detach(attachment, why);
    this.responses.close();
  }

  private readonly emit = (event: FrameEvent): void => this.events.push(event);

  private readonly leave = (handle: number, why?: ApiError): void => {
    this.attached.delete(handle);
    if (why) this.emit({ handle, detached: failureOf(why) });
  };

  private attach({ id, handle }: FrameOperation, target: Attach): void {
    const found = this.buses.portOf(target.drive, Number(target.port));
    if (!found) {
      const reasons = Array.from(this.buses.registries.values(), (registry) =>
        registry.whyMissing(target.drive),
      );
      const why =
        reasons.find(({ code }) => code === Code.UNAVAILABLE) ?? notFound('the drive was deleted');
      this.emit({ handle, result: { ...resultOf(id), failure: failureOf(why) } });
      return this.emit({ handle, detached: failureOf(why) });
    }
    const { unit, port } = found;
    const bus = this.buses.busOf(unit, port);
    const attachment: Attachment = {
      bus,
      unit,
      port,
      handle,
      address: target.address ?? (port.kind === 'smbus' ? SmbusAddress.controller : 0),
      present: true,
      accepting: Infinity,
      route: undefined,
      emit: this.emit,
      leave: this.leave,
    };
    this.attached.set(handle, attachment);
    bus.attach(attachment);
    this.emit({ handle, result: { ...resultOf(id), acknowledged: true } });
  }
}
