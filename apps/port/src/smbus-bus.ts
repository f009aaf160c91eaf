import { type Route, TraceKind, type Transfer } from '@vssd/api';
import type { Input } from '@vssd/api/internal';
import { transactionOf } from '@vssd/bus';
import { violationNote } from '@vssd/notes';
import { encodeFrame, FrameHeader, transferMs, writeAddress } from '@vssd/smbus';
import type { SmbusPortSpec } from '@vssd/spec';
import { EMPTY, NONE } from '@vssd/wire';
import type { Attachment } from './attachment';
import type { Backplane } from './backplane';
import { Bus, type BusContext } from './bus';
import { inputOf } from './dialogue';
import type { Outbound, WirePacket } from './outbound';
import type { PortUnit } from './port-unit';
import { SmbusTransfer } from './smbus-transfer';
import type { Task } from './task';

const PEC_BYTES = 1;

/** The SMBus of one backplane. */
export class SmbusBus extends Bus {
  /** With realistic timing: when the last transfer that has claimed the wire ends. */
  private busyUntil = 0;

  constructor(
    private readonly backplane: Backplane,
    context: BusContext,
  ) {
    super(backplane.key, context);
  }

  protected get units(): readonly PortUnit[] {
    return this.backplane.units;
  }

  routeTo(unit: PortUnit): Route {
    return this.backplane.routeTo(
      unit,
      Array.from(this.attachments, ({ address }) => address),
    );
  }

  inputFor(unit: PortUnit): Input {
    const { elements } = unit;
    return inputOf(
      unit,
      unit.smbus.id,
      writeAddress(elements.addressOf('endpoints')),
      writeAddress(elements.addressOf('eeprom')),
    );
  }

  put(unit: PortUnit, outbound: Outbound, prompt?: Task): void {
    const { transmission, wire, reported } = outbound;
    if (transmission.frequencyKhz > 0) unit.frequencyKhz = transmission.frequencyKhz;
    if (unit.spec.timing !== 'instant') return this.putPaced(unit, outbound, 0, prompt);
    for (const each of wire) {
      if (!this.deliver(unit, outbound, each, prompt))
        return this.dialogue.report(unit, transmission, each.index, prompt);
    }
    this.dialogue.report(unit, transmission, reported, prompt);
  }

  protected portOf(unit: PortUnit): SmbusPortSpec {
    return unit.smbus;
  }

  protected transfer(task: Task, attachment: Attachment, { data, readLength }: Transfer): void {
    const { unit } = attachment;
    const transfer = new SmbusTransfer(
      this.backplane,
      task,
      attachment,
      transactionOf(data, readLength),
    );
    if (unit.spec.timing !== 'instant') {
      const time = this.occupy(unit, data.length + readLength);
      // On a manual clock the transfer takes the wire's time, but its controller need not wait for that.
      if (unit.spec.clock !== 'manual') return this.beginAt(time, task, unit, transfer);
    }
    this.begin(task, unit, transfer);
  }

  private beginAt(time: number, task: Task, unit: PortUnit, transfer: SmbusTransfer): void {
    this.sequencer.suspend(task, () => this.begin(task, unit, transfer));
    this.agendaFor(unit).add({ time, action: () => this.sequencer.wake() });
  }

  private begin(task: Task, unit: PortUnit, transfer: SmbusTransfer): void {
    const hold = transfer.address();
    if (hold) this.holdUntil(unit.now() + hold.ms, task, hold.unit, transfer);
    else transfer.run(this.dialogue, this);
  }

  /** The unit holds the clock low, and the transfer goes on when it lets go. */
  private holdUntil(time: number, task: Task, unit: PortUnit, transfer: SmbusTransfer): void {
    this.busyUntil = Math.max(this.busyUntil, time);
    this.sequencer.suspend(task, () => transfer.run(this.dialogue, this));
    this.agendaFor(unit).add({
      time,
      unit,
      action: () => this.sequencer.wake(),
      cancelled: () => {
        this.busyUntil = 0;
        transfer.breakOff();
        this.sequencer.wake();
      },
    });
  }

  /** Sends the packets from a place on, each once the wire has had the time for it. */
  private putPaced(unit: PortUnit, outbound: Outbound, place: number, prompt?: Task): void {
    const { transmission, wire, reported } = outbound;
    const next = wire[place];
    if (!next) return this.dialogue.report(unit, transmission, reported, prompt);
    const time = this.occupy(unit, FrameHeader.size + next.packet.length + PEC_BYTES);
    const action = (): void =>
      this.deliver(unit, outbound, next, prompt)
        ? this.putPaced(unit, outbound, place + 1, prompt)
        : this.dialogue.report(unit, transmission, next.index, prompt);
    this.agendaFor(unit).add({ time, action, unit, endpoint: transmission.endpoint });
  }

  /** Claims the wire for some bytes, and returns when they will have passed. */
  private occupy(unit: PortUnit, bytes: number): number {
    return (this.busyUntil =
      Math.max(this.busyUntil, unit.now()) + transferMs(bytes, unit.frequencyKhz));
  }

  /** The drive becomes bus master and writes one frame. False if nobody acknowledges it. */
  private deliver(
    unit: PortUnit,
    { transmission }: Outbound,
    { packet, badPec }: WirePacket,
    prompt?: Task,
  ): boolean {
    const { id: port } = unit.smbus;
    if (unit.silence(port) || this.backplane.isStuck) return false;
    const { endpoint, peer } = transmission;
    const controller = peer >> 1;
    const frame = encodeFrame(controller, unit.elements.addressOf('endpoints'), packet);
    if (badPec) frame[frame.length - 1] = ~frame.readUInt8(frame.length - 1);
    let acknowledged = false;
    for (const receiver of this.backplane.reaches(unit)
      ? this.receivers(controller, prompt)
      : NONE) {
      if (receiver.accepting <= 0) continue;
      receiver.accepting--;
      receiver.emit({ handle: receiver.handle, frame });
      acknowledged = true;
    }
    unit.recorder.frame({
      kind: TraceKind.TRACE_KIND_FROM_DRIVE,
      port,
      endpoint,
      controller,
      frame,
      read: EMPTY,
      acknowledged,
      name: '',
      detail: '',
    });
    if (!acknowledged)
      unit.recorder.note(port, controller, violationNote('abandoned-transfer', endpoint));
    unit.faults?.noteResponse();
    return acknowledged;
  }
}
