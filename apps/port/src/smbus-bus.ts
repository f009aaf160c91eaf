import { type Route, TraceKind, type Transfer } from '@vssd/api';
import type { Input } from '@vssd/api/internal';
import { transactionOf, violationNote } from '@vssd/drive';
import { encodeFrame, FrameHeader, transferMs, writeAddress } from '@vssd/smbus';
import type { SmbusPortSpec } from '@vssd/spec';
import type { Attachment, Task } from './attachment';
import type { Backplane } from './backplane';
import { Bus, type BusContext } from './bus';
import { inputOf } from './dialogue';
import type { Outbound, WirePacket } from './outbound';
import type { PortUnit } from './port-unit';
import { SmbusTransfer } from './smbus-transfer';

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
    const { endpoint, frequencyKhz } = transmission;
    if (frequencyKhz > 0) unit.frequencyKhz = frequencyKhz;
    const stop = (refused?: WirePacket): void =>
      this.dialogue.report(unit, transmission, refused?.index ?? reported, prompt);
    if (unit.spec.timing === 'instant')
      return stop(wire.find((each) => !this.deliver(unit, outbound, each, prompt)));

    const sendFrom = (place: number): void => {
      const next = wire[place];
      if (!next) return stop();
      const time = this.occupy(unit, FrameHeader.size + next.packet.length + PEC_BYTES);
      const action = (): void =>
        this.deliver(unit, outbound, next, prompt) ? sendFrom(place + 1) : stop(next);
      this.agendaFor(unit).add({ time, action, unit, endpoint });
    };
    sendFrom(0);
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
    const run = (): void => transfer.run(this.dialogue, () => this.refresh());
    const start = (): void => {
      const hold = transfer.address();
      if (!hold) return run();
      const time = unit.now() + hold.ms;
      this.busyUntil = Math.max(this.busyUntil, time);
      this.sequencer.suspend(task, run);
      this.agendaFor(unit).add({
        time,
        unit: hold.unit,
        action: () => this.sequencer.wake(),
        cancelled: () => {
          this.busyUntil = 0;
          transfer.breakOff();
          this.sequencer.wake();
        },
      });
    };
    if (unit.spec.timing === 'instant') return start();
    const time = this.occupy(unit, data.length + readLength);
    // On a manual clock the transfer takes the wire's time, but its controller need not wait for that.
    if (unit.spec.clock === 'manual') return start();
    this.sequencer.suspend(task, start);
    this.agendaFor(unit).add({ time, action: () => this.sequencer.wake() });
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
    for (const receiver of this.backplane.reaches(unit) ? this.receivers(controller, prompt) : []) {
      if (receiver.accepting <= 0) continue;
      receiver.accepting--;
      receiver.emit({ handle: receiver.handle, frame });
      acknowledged = true;
    }
    unit.recorder.frame(TraceKind.TRACE_KIND_FROM_DRIVE, {
      port,
      controller,
      frame,
      acknowledged,
      endpoint,
    });
    if (!acknowledged)
      unit.recorder.note(port, controller, violationNote('abandoned-transfer', endpoint));
    unit.faults?.noteResponse();
    return acknowledged;
  }
}
