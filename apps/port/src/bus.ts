import {
  type ApiError,
  exhausted,
  failureOf,
  type FrameOperation,
  type Route,
  type Transfer,
} from '@vssd/api';
import type { Input } from '@vssd/api/internal';
import type { Committer } from '@vssd/records';
import type { ResetPlan } from '@vssd/reset';
import type { PortSpec } from '@vssd/spec';
import { Agenda } from './agenda';
import { type Attachment, resultOf } from './attachment';
import { Dialogue, type Medium } from './dialogue';
import type { Downlink } from './downlink';
import type { Outbound } from './outbound';
import type { PortUnit } from './port-unit';
import { MAX_WAITING_OPERATIONS, type Sequenced, Sequencer } from './sequencer';
import { Task } from './task';

export interface BusContext {
  readonly committer: Committer;
  readonly downlink: Downlink;
  /** The bus has nothing attached and nothing to do, so it can be made again when needed. */
  forget(bus: Bus): void;
}

function endOperation({ attachment, operation, result }: Task): void {
  if (!attachment?.present) return;
  attachment.emit({ handle: attachment.handle, result });
  if (operation?.detach) attachment.bus.detach(attachment);
}

/** What SMBus and PCIe have in common: attached controllers, order, and the way to the drive. */
export abstract class Bus implements Medium, Sequenced {
  readonly dialogue: Dialogue;
  protected readonly attachments = new Set<Attachment>();
  readonly sequencer: Sequencer;
  private appointments?: Agenda;
  private keepers = 0;

  constructor(
    readonly key: string,
    private readonly context: BusContext,
  ) {
    this.sequencer = new Sequencer(context.committer, this);
    this.dialogue = new Dialogue(this, this.sequencer, context.downlink);
  }

  protected abstract get units(): readonly PortUnit[];
  abstract routeTo(unit: PortUnit): Route;
  protected abstract transfer(task: Task, attachment: Attachment, transfer: Transfer): void;
  abstract put(unit: PortUnit, outbound: Outbound, prompt?: Task): void;
  abstract inputFor(unit: PortUnit): Input;
  protected abstract portOf(unit: PortUnit): PortSpec;

  get nextDeadline(): number | undefined {
    return this.appointments?.nextDeadline;
  }

  isHeld(): boolean {
    return this.units.some(({ row }) => row.state.held);
  }

  idle(): void {
    const used = this.keepers > 0 || this.attachments.size > 0;
    if (!used && this.nextDeadline === undefined) this.context.forget(this);
  }

  /** Keeps the bus from being forgotten between the steps of some work. */
  async keptFor<T>(work: (bus: Bus) => Promise<T>): Promise<T> {
    this.keepers++;
    try {
      return await work(this);
    } finally {
      this.keepers--;
      this.sequencer.pump();
    }
  }

  attach(attachment: Attachment): void {
    this.attachments.add(attachment);
    this.tellRoute(attachment);
  }

  /** Its operations that have not started never will. */
  detach(attachment: Attachment, why?: ApiError): void {
    if (!this.attachments.delete(attachment)) return;
    attachment.present = false;
    this.sequencer.dropWaiting((task) => task.attachment === attachment);
    attachment.leave(attachment.handle, why);
    this.sequencer.pump();
  }

  submit(attachment: Attachment, operation: FrameOperation): void {
    const { handle } = attachment;
    if (this.sequencer.isFull && !operation.detach) {
      const failure = failureOf(
        exhausted(`${MAX_WAITING_OPERATIONS} operations wait on this bus already`),
      );
      return attachment.emit({ handle, result: { ...resultOf(operation.id), failure } });
    }
    this.sequencer.enqueue(new Task(endOperation, attachment, operation));
  }

  /** The unit is gone. */
  evict(unit: PortUnit, why: ApiError): void {
    this.appointments?.cancel((appointment) => appointment.unit === unit);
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

  /** Resolves once the services below have taken all earlier inputs, and sent all that those caused. */
  drain(unit: PortUnit): Promise<void> {
    return this.sequencer.settle((task) => this.dialogue.ask(task, unit, this.inputFor(unit)));
  }

  /** Moves the subsystem's clock, then does what is due here. Returns the subsystem's next deadline. */
  async followClock(unit: PortUnit): Promise<number | undefined> {
    const clockMs = unit.now();
    let deadline: number | undefined;
    const ask = (task: Task): void =>
      this.dialogue.ask(
        task,
        unit,
        { ...this.inputFor(unit), clockMs },
        (output) => (deadline = output.nextDeadlineMs),
      );
    await this.sequencer.settle(ask);
    while ((this.nextDeadline ?? Infinity) <= clockMs) {
      await this.sequencer.settle(() => this.appointments?.run(clockMs));
      await this.sequencer.settle(ask);
    }
    return deadline;
  }

  /** The unit's ports have taken a reset. What its reset endpoints had yet to send is dropped. */
  async finishReset(unit: PortUnit, plan: ResetPlan): Promise<void> {
    const { id, endpoints } = this.portOf(unit);
    const wasReset = endpoints.map(({ index }) => plan.endpoints.includes(index));
    const { restart, announce, up } = plan.ports[id] ?? {};
    // A new Discovery Notify takes the place of one that still waits.
    const restarts = restart === true || announce === true || up === false;
    await this.drain(unit);
    const isReset = (endpoint?: number): boolean =>
      endpoint === undefined ? restarts : wasReset[endpoint] === true;
    this.appointments?.cancel((each) => each.unit === unit && isReset(each.endpoint));
    unit.takeHeld(({ port, outbound }) => port === id && isReset(outbound.transmission.endpoint));
  }

  /** The unit's reset is complete and stored. */
  release(unit: PortUnit, plan: ResetPlan): void {
    if (plan.subsystem) this.sequencer.unpark(unit);
    // An SMBus Reset ends a hold of the bus.
    if (plan.elements) this.sequencer.wake();
    this.refresh();
  }

  agendaFor(unit: PortUnit): Agenda {
    return (this.appointments ??= new Agenda(unit.spec.clock === 'manual', () =>
      this.sequencer.pump(),
    ));
  }

  /** Two controllers may share an address. An immediate reply goes only to the one that asked. */
  protected receivers(address: number, prompt?: Task): Attachment[] {
    const asker = prompt?.attachment;
    if (asker?.address === address && asker.present) return [asker];
    return [...this.attachments].filter((attachment) => attachment.address === address);
  }

  start(task: Task): void {
    const { attachment, operation } = task;
    if (!attachment || !operation) return;
    if (operation.transfer) return this.transfer(task, attachment, operation.transfer);
    if (operation.accept) attachment.accepting = operation.accept.frames ?? Infinity;
    task.result.acknowledged = true;
  }

  private tellRoute(attachment: Attachment): void {
    const route = this.routeTo(attachment.unit);
    const text = JSON.stringify(route);
    if (text !== attachment.route) attachment.emit({ handle: attachment.handle, route });
    attachment.route = text;
  }
}
