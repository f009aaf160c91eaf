import type { ResetPlan } from '@vssd/reset';
import type { PortSpec } from '@vssd/spec';
import {
  Attachment,
  type BusListener,
  emptyResult,
  type Operation,
  type PortRoute,
  type Transfer,
} from './attachment';
import { ask, type Medium } from './dialogue';
import type { BusHost, Failure } from './host';
import type { Input, Transmission } from './pipeline';
import { MAX_WAITING_OPERATIONS, type SequencedBus, Sequencer } from './sequencer';
import { Task } from './task';
import type { Appointment } from './timeline';
import type { UnitPorts } from './unit-ports';

/** The bus's own work has failed, because the drive behind it did. */
export class BusError extends Error {
  constructor(readonly failure: Failure) {
    super(failure.message);
  }
}

/** Where a bus is. */
export interface BusPlace {
  readonly host: BusHost;
  readonly backplane: string;
  /** The bus has nothing attached and nothing to do, so it can be made again when it is needed. */
  forget(bus: Bus): void;
}

function endOperation({ attachment, operation, result }: Task): void {
  if (!attachment?.present) return;
  attachment.listener.result(result);
  if (operation?.detach) attachment.bus.detach(attachment);
}

/** What every kind of bus has: attached BMCs, an order, a clock and resets. */
export abstract class Bus implements Medium, SequencedBus {
  readonly host: BusHost;
  readonly sequencer: Sequencer;
  protected readonly attachments = new Set<Attachment>();
  private users = 0;

  constructor(private readonly place: BusPlace) {
    this.host = place.host;
    this.sequencer = new Sequencer(place.host, this);
  }

  abstract routeTo(unit: UnitPorts): PortRoute;
  abstract inputFor(unit: UnitPorts): Input;
  abstract put(unit: UnitPorts, transmission: Transmission, cause?: Task): void;
  abstract isHeld(): boolean;
  protected abstract transfer(task: Task, attachment: Attachment, transfer: Transfer): void;
  protected abstract portOf(unit: UnitPorts): PortSpec;

  get nextDeadline(): number | undefined {
    return this.host.findTimeline(this.place.backplane)?.nextDeadline(this);
  }

  attach(unit: UnitPorts, address: number, listener: BusListener): Attachment {
    const attachment = new Attachment(this, unit, address, listener);
    this.attachments.add(attachment);
    this.tellRoute(attachment);
    return attachment;
  }

  /** Its operations that have not started never will. */
  detach(attachment: Attachment, why?: Failure): void {
    if (!this.attachments.delete(attachment)) return;
    attachment.present = false;
    this.sequencer.dropWaiting((task) => task.attachment === attachment);
    attachment.listener.left(why);
    this.sequencer.pump();
  }

  submit(attachment: Attachment, operation: Operation): void {
    if (this.sequencer.isFull && !operation.detach) {
      const problem = `${MAX_WAITING_OPERATIONS} operations wait on this bus already`;
      const failure = this.host.failure('exhausted', problem);
      return attachment.listener.result(emptyResult(operation.id, failure));
    }
    this.sequencer.submit(new Task(endOperation, attachment, operation));
  }

  start(task: Task): void {
    const { attachment, operation } = task;
    if (!attachment || !operation) return;
    if (operation.transfer) return this.transfer(task, attachment, operation.transfer);
    if (operation.accept) attachment.accepting = operation.accept.frames;
    task.result.acknowledged = true;
  }

  idle(): void {
    const used = this.users > 0 || this.attachments.size > 0;
    if (!used && this.nextDeadline === undefined) this.place.forget(this);
  }

  /** Keeps the bus from being forgotten between the steps of some work. */
  async keptFor<T>(work: (bus: Bus) => Promise<T>): Promise<T> {
    this.users++;
    try {
      return await work(this);
    } finally {
      this.users--;
      this.sequencer.pump();
    }
  }

  /** The unit is gone. */
  evict(unit: UnitPorts, why: Failure): void {
    this.cancel((appointment) => appointment.unit === unit);
    for (const attachment of this.attachments)
      if (attachment.unit === unit) this.detach(attachment, why);
    this.sequencer.unpark(unit);
    this.sequencer.wake();
    this.refresh();
  }

  /** Call after a change to the units: routes may differ, and a hold may have ended. */
  refresh(): void {
    for (const attachment of this.attachments) this.tellRoute(attachment);
    this.sequencer.pump();
  }

  /** Resolves once all that is under way has ended, and then whatever `start` begins. */
  async settle(start?: (task: Task) => void): Promise<void> {
    const failure = await this.sequencer.settle(start);
    if (failure) throw new BusError(failure);
  }

  /** Resolves once the drive has taken all earlier inputs, and sent all that those caused. */
  drain(unit: UnitPorts): Promise<void> {
    return this.settle((task) => ask(this, task, unit, this.inputFor(unit)));
  }

  /**
   * Brings the subsystem up to the unit's manual clock, then does what is due on the bus. Both are
   * queued behind the frames already sent, so those finish first. Returns the subsystem's next deadline.
   */
  async followClock(unit: UnitPorts): Promise<number | undefined> {
    const clockMs = unit.now();
    let deadline: number | undefined;
    const moveSubsystem = (task: Task): void => {
      const input = this.inputFor(unit);
      input.clockMs = clockMs;
      ask(this, task, unit, input, (output) => (deadline = output.nextDeadlineMs));
    };
    await this.settle(moveSubsystem);
    while ((this.nextDeadline ?? Infinity) <= clockMs) {
      await this.settle(() => this.host.findTimeline(this.place.backplane)?.run(clockMs, this));
      await this.settle(moveSubsystem);
    }
    return deadline;
  }

  /** The unit's ports have taken a reset. What its reset endpoints had yet to send is dropped. */
  async finishReset(unit: UnitPorts, plan: ResetPlan): Promise<void> {
    const { id, endpoints } = this.portOf(unit);
    const wasReset = endpoints.map(({ index }) => plan.endpoints.includes(index));
    const { restart, announce, up } = plan.ports[id] ?? {};
    // A new Discovery Notify takes the place of one that still waits.
    const restarts = restart === true || announce === true || up === false;
    await this.drain(unit);
    const isReset = (endpoint?: number): boolean =>
      endpoint === undefined ? restarts : wasReset[endpoint] === true;
    this.cancel((each) => each.unit === unit && isReset(each.endpoint));
    unit.takeHeld(({ port, transmission }) => port === id && isReset(transmission.endpoint));
  }

  /** The unit's reset is complete and stored. */
  release(unit: UnitPorts, plan: ResetPlan): void {
    if (plan.subsystem) this.sequencer.unpark(unit);
    // An SMBus Reset ends a hold of the bus.
    if (plan.elements) this.sequencer.wake();
    this.refresh();
  }

  schedule(unit: UnitPorts, appointment: Omit<Appointment, 'owner'>): void {
    const action = (): void => {
      appointment.action();
      this.sequencer.pump();
    };
    this.host
      .timelineOf(this.place.backplane, unit.spec.clock === 'manual')
      .add({ ...appointment, owner: this, action });
  }

  /** Two BMCs may share an address. An immediate reply goes only to the one that asked. */
  protected receivers(address: number, cause?: Task): Attachment[] {
    const asker = cause?.attachment;
    if (asker?.address === address && asker.present) return [asker];
    return this.attachedAt(address);
  }

  private attachedAt(address: number): Attachment[] {
    return [...this.attachments].filter((attachment) => attachment.address === address);
  }

  private cancel(matches: (appointment: Appointment) => boolean): void {
    this.host.findTimeline(this.place.backplane)?.cancel(this, matches);
  }

  private tellRoute(attachment: Attachment): void {
    const route = this.routeTo(attachment.unit);
    const text = JSON.stringify(route);
    if (text !== attachment.toldRoute) attachment.listener.route(route);
    attachment.toldRoute = text;
  }
}
