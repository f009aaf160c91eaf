import {
  type Attach,
  Batcher,
  failureOf,
  type FrameEvent,
  type FrameOperation,
  OperationResult,
  type Sink,
  unimplemented,
} from '@vssd/api';
import type { ExchangeRequest, ExchangeResponse } from '@vssd/api/internal';
import { SmbusAddress } from '@vssd/smbus';
import { at } from '@vssd/wire';
import { Controller } from './controller';
import type { Physical } from './physical';
import { portOfferOf, routeTo } from './view';

/** The frame stream for all physical drives. */
export class PhysicalFrameSession implements Sink<ExchangeRequest> {
  private readonly controllers = new Map<number, Controller>();
  private readonly events: Batcher<FrameEvent>;

  constructor(
    private readonly find: (unit: string) => Physical,
    private readonly responses: Sink<ExchangeResponse>,
  ) {
    this.events = new Batcher((events) => responses.write({ events, epoch: 0 }));
  }

  write({ operations }: ExchangeRequest): void {
    for (const operation of operations) {
      if (operation.attach) this.attach(operation, operation.attach);
      else this.controllers.get(operation.handle)?.submit(operation);
    }
  }

  close(): void {
    for (const controller of this.controllers.values()) controller.leave();
    this.responses.close();
  }

  private attach({ id, handle }: FrameOperation, target: Attach): void {
    const emit = (event: Omit<FrameEvent, 'handle'>): void =>
      this.events.push({ ...event, handle });
    try {
      const physical = this.find(target.drive);
      const port = at(physical.spec.ports, Number(target.port));
      if (!portOfferOf(physical, port))
        throw unimplemented(`the gateway has no back end for the port ${port.name}`);
      physical.admit(target.lease);
      physical.connected();
      const address = target.address ?? (port.kind === 'smbus' ? SmbusAddress.controller : 0);
      const onLeave = (): boolean => this.controllers.delete(handle);
      this.controllers.set(handle, new Controller(physical, port, address, emit, onLeave));
      emit({ route: routeTo(port) });
      emit({ result: OperationResult.create({ id, acknowledged: true }) });
    } catch (error) {
      emit({ result: OperationResult.create({ id, failure: failureOf(error) }) });
      emit({ detached: failureOf(error) });
    }
  }
}
