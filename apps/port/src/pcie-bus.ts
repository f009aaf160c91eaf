import { PortKind, Route, type Transfer } from '@vssd/api';
import type { Input, Transmission } from '@vssd/api/internal';
import { explainDiscard, type ResetPlan } from '@vssd/drive';
import { PacketHeader } from '@vssd/mctp';
import { decodeVdm, encodeVdm, Routing, type Vdm } from '@vssd/pcie';
import type { PciePortSpec } from '@vssd/spec';
import type { Attachment, Task } from './attachment';
import { Bus, type BusContext, inputOf } from './bus';
import type { PortUnit } from './port-unit';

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
      this.settle((task) => {
        task.toRoot = true;
        this.ask(task, unit, { enumerated: true });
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

  protected inputFor(unit: PortUnit): Input {
    return inputOf(unit, this.port.id, this.port.routingId);
  }

  protected transfer(task: Task, { unit }: Attachment, { data }: Transfer): void {
    const { result } = task;
    const silence = unit.silence(this.port.id);
    result.acknowledged = silence === undefined;
    if (silence) return void (result.discardReason = `no-link: ${silence}`);
    if (this.port.endpoints.length === 0)
      return void (result.discardReason = explainDiscard('no-endpoint'));

    const vdm = decodeVdm(data);
    if ('discard' in vdm) return this.ask(task, unit, { discarded: vdm.discard });
    if (!this.isTarget(vdm)) return this.ask(task, unit, { discarded: 'wrong-target' });
    task.toRoot = vdm.routing === Routing.broadcast;
    task.partial = !PacketHeader.fields.end.read(vdm.packet);
    this.ask(task, unit, { packet: vdm.packet, peer: vdm.requesterId });
  }

  /** Messages are posted: the endpoint never learns whether anybody took them. */
  protected transmit(unit: PortUnit, transmission: Transmission, prompt?: Task): void {
    const { peer, packets } = transmission;
    const toRoot = prompt?.toRoot === true;
    const addressed = this.receivers(peer, prompt);
    const receivers = addressed.length > 0 ? addressed : this.receivers(ROOT_COMPLEX, prompt);
    for (const packet of unit.silence(this.port.id) ? [] : packets) {
      const routing = toRoot ? Routing.toRootComplex : Routing.byId;
      const frame = encodeVdm({
        routing,
        requesterId: this.port.routingId,
        targetId: toRoot ? 0 : peer,
        packet,
      });
      for (const receiver of receivers) receiver.emit({ handle: receiver.handle, frame });
    }
    this.report(unit, transmission, packets.length, prompt);
  }

  /** Any of the port's functions will do. */
  private isTarget({ routing, targetId }: Vdm): boolean {
    if (routing !== Routing.byId) return routing === Routing.broadcast;
    const functionNumber = targetId - this.port.routingId;
    return functionNumber >= 0 && functionNumber < Math.max(1, this.port.controllers);
  }
}
