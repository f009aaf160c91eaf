import { type Addressed, PCIE, ROOT_COMPLEX } from '@vssd/binding';
import { PacketHeader } from '@vssd/mctp';
import { explainDiscard, violationNote } from '@vssd/notes';
import type { ResetPlan } from '@vssd/reset';
import type { PciePortSpec } from '@vssd/spec';
import { at, EMPTY, NONE } from '@vssd/wire';
import { type Attachment, plainRoute, type PortRoute, type Transfer } from '../attachment';
import { Bus, type BusPlace } from '../bus';
import { ask, report } from '../dialogue';
import { emptyInput, type Input, type Output, type Transmission } from '../pipeline';
import type { Task } from '../task';
import type { UnitPorts } from '../unit-ports';
import { packetOrder } from '../wire-order';

/** The link of one PCIe port. */
export class PcieBus extends Bus {
  constructor(
    place: BusPlace,
    private readonly unit: UnitPorts,
    private readonly port: PciePortSpec,
  ) {
    super(place);
  }

  isHeld(): boolean {
    return this.unit.state.held === true;
  }

  routeTo(): PortRoute {
    return plainRoute(PCIE.portType, this.port.routingId);
  }

  inputFor(): Input {
    return emptyInput(this.port.id, this.port.routingId);
  }

  /** Once the port is up, the host enumerates it, and it announces itself. */
  override async finishReset(unit: UnitPorts, plan: ResetPlan): Promise<void> {
    await super.finishReset(unit, plan);
    const { up, announce } = plan.ports[this.port.id] ?? {};
    if (!up || !announce || this.port.endpoints.length === 0) return;
    const enumerate = (task: Task): void => {
      const input = this.inputFor();
      input.enumerated = task.toRoot = true;
      ask(this, task, unit, input);
    };
    const { readyAt = 0 } = unit.line(this.port.id);
    if (readyAt <= unit.now()) return this.settle(enumerate);
    this.schedule(unit, {
      time: readyAt,
      unit,
      action: () => void this.sequencer.settle(enumerate),
    });
  }

  /** Messages are posted: the endpoint never learns whether anybody took them. */
  put(unit: UnitPorts, transmission: Transmission, cause?: Task): void {
    const { peer, packets, endpoint } = transmission;
    const { id: port, routingId } = this.port;
    const addressed = this.receivers(peer, cause);
    const receivers = addressed.length > 0 ? addressed : this.receivers(ROOT_COMPLEX, cause);
    for (const index of unit.silence(port) ? NONE : packetOrder(transmission)) {
      const packet = at(packets, index);
      const frame = cause?.toRoot
        ? PCIE.encode(routingId, ROOT_COMPLEX, packet, 'root')
        : PCIE.encode(routingId, peer, packet);
      for (const { listener } of receivers) listener.frame(frame);
      unit.record({
        kind: 'from-drive',
        port,
        endpoint,
        bmc: peer,
        frame,
        read: EMPTY,
        acknowledged: true,
        name: '',
        detail: '',
      });
    }
    report(this, unit, transmission, packets.length, cause);
  }

  protected portOf(): PciePortSpec {
    return this.port;
  }

  protected transfer(
    task: Task,
    { unit, address: bmc }: Attachment,
    { data: frame }: Transfer,
  ): void {
    const { result } = task;
    const { id: port, endpoints } = this.port;
    const silence = unit.silence(port);
    const acknowledged = (result.acknowledged = silence === undefined);
    const record = (output?: Output): void =>
      unit.record({
        kind: 'to-drive',
        port,
        endpoint: output?.endpoint,
        bmc,
        frame,
        read: EMPTY,
        acknowledged,
        name: '',
        detail: result.discardReason,
      });
    if (acknowledged && endpoints.length > 0)
      return ask(this, task, unit, this.inputOfMessage(task, frame), record);

    result.discardReason = silence ? `no-link: ${silence}` : explainDiscard('no-endpoint');
    record();
    if (unit.isStarting(port)) unit.note(port, bmc, violationNote('early-access'));
  }

  private inputOfMessage(task: Task, tlp: Buffer): Input {
    const input = this.inputFor();
    const message = PCIE.decode(tlp);
    if ('discard' in message || !this.isTarget(message)) {
      input.discarded = 'discard' in message ? message.discard : 'wrong-target';
      return input;
    }
    task.toRoot = message.delivery === 'everyone';
    task.partial = !PacketHeader.fields.end.read(message.packet);
    input.packet = message.packet;
    input.peer = message.source;
    input.deliveryIsCertain = true;
    return input;
  }

  /** Any of the port's functions will do. */
  private isTarget({ delivery, target }: Addressed): boolean {
    if (delivery !== 'target') return delivery === 'everyone';
    const functionNumber = target - this.port.routingId;
    return functionNumber >= 0 && functionNumber < Math.max(1, this.port.controllers);
  }
}
