import { PortKind, Route, TraceKind, type Transfer } from '@vssd/api';
import type { Input, Output } from '@vssd/api/internal';
import { PacketHeader } from '@vssd/mctp';
import { explainDiscard, violationNote } from '@vssd/notes';
import { decodeVdm, encodeVdm, Routing, type Vdm } from '@vssd/pcie';
import type { ResetPlan } from '@vssd/reset';
import type { PciePortSpec } from '@vssd/spec';
import { EMPTY } from '@vssd/wire';
import type { Attachment } from './attachment';
import { Bus, type BusContext } from './bus';
import { inputOf } from './dialogue';
import type { Outbound } from './outbound';
import type { PortUnit } from './port-unit';
import type { Task } from './task';

const ROOT_COMPLEX = 0;

/** The link of one PCIe port. */
export class PcieBus extends Bus {
  protected readonly units: readonly PortUnit[];

  constructor(
    key: string,
    context: BusContext,
    unit: PortUnit,
    private readonly port: PciePortSpec,
  ) {
    super(key, context);
    this.units = [unit];
  }

  routeTo(): Route {
    return Route.create({ kind: PortKind.PORT_KIND_PCIE, address: this.port.routingId });
  }

  /** Once the port is up, the host enumerates it, and it announces itself. */
  override async finishReset(unit: PortUnit, plan: ResetPlan): Promise<void> {
    await super.finishReset(unit, plan);
    const { up, announce } = plan.ports[this.port.id] ?? {};
    if (!up || !announce || this.port.endpoints.length === 0) return;
    const notify = (): Promise<void> =>
      this.sequencer.settle((task) => {
        task.toRoot = true;
        this.dialogue.ask(task, unit, { ...this.inputFor(unit), enumerated: true });
      });
    const { readyAt = 0 } = unit.line(this.port.id);
    if (readyAt <= unit.now()) return notify();
    this.agendaFor(unit).add({
      time: readyAt,
      unit,
      action: () => void notify().catch(() => undefined),
    });
  }

  protected portOf(): PciePortSpec {
    return this.port;
  }

  inputFor(unit: PortUnit): Input {
    return inputOf(unit, this.port.id, this.port.routingId);
  }

  /** Messages are posted: the endpoint never learns whether anybody took them. */
  put(unit: PortUnit, { transmission, wire }: Outbound, prompt?: Task): void {
    const { peer, packets, endpoint } = transmission;
    const { id: port, routingId: requesterId } = this.port;
    const toRoot = prompt?.toRoot === true;
    const routing = toRoot ? Routing.toRootComplex : Routing.byId;
    const addressed = this.receivers(peer, prompt);
    const receivers = addressed.length > 0 ? addressed : this.receivers(ROOT_COMPLEX, prompt);
    for (const { packet } of unit.silence(port) ? [] : wire) {
      const frame = encodeVdm({ routing, requesterId, targetId: toRoot ? 0 : peer, packet });
      for (const receiver of receivers) receiver.emit({ handle: receiver.handle, frame });
      unit.recorder.frame({
        kind: TraceKind.TRACE_KIND_FROM_DRIVE,
        port,
        endpoint,
        controller: peer,
        frame,
        read: EMPTY,
        acknowledged: true,
        name: '',
        detail: '',
      });
    }
    this.dialogue.report(unit, transmission, packets.length, prompt);
  }

  protected transfer(
    task: Task,
    { unit, address: controller }: Attachment,
    { data: frame }: Transfer,
  ): void {
    const { result } = task;
    const { id: port, endpoints } = this.port;
    const silence = unit.silence(port);
    const acknowledged = (result.acknowledged = silence === undefined);
    const record = (output?: Output): void =>
      unit.recorder.frame({
        kind: TraceKind.TRACE_KIND_TO_DRIVE,
        port,
        endpoint: output?.endpoint,
        controller,
        frame,
        read: EMPTY,
        acknowledged,
        name: '',
        detail: result.discardReason,
      });
    if (acknowledged && endpoints.length > 0)
      return this.dialogue.ask(task, unit, this.inputOfMessage(task, unit, frame), record);

    result.discardReason = silence ? `no-link: ${silence}` : explainDiscard('no-endpoint');
    record();
    if (unit.isStarting(port)) unit.recorder.note(port, controller, violationNote('early-access'));
  }

  private inputOfMessage(task: Task, unit: PortUnit, tlp: Buffer): Input {
    const input = this.inputFor(unit);
    const vdm = decodeVdm(tlp);
    if ('discard' in vdm) return { ...input, discarded: vdm.discard };
    if (!this.isTarget(vdm)) return { ...input, discarded: 'wrong-target' };
    task.toRoot = vdm.routing === Routing.broadcast;
    task.partial = !PacketHeader.fields.end.read(vdm.packet);
    input.packet = vdm.packet;
    input.peer = vdm.requesterId;
    input.assured = true;
    return input;
  }

  /** Any of the port's functions will do. */
  private isTarget({ routing, targetId }: Vdm): boolean {
    if (routing !== Routing.byId) return routing === Routing.broadcast;
    const functionNumber = targetId - this.port.routingId;
    return functionNumber >= 0 && functionNumber < Math.max(1, this.port.controllers);
  }
}
