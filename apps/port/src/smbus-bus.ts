import type { Route, Transfer } from '@vssd/api';
import type { Input, Transmission } from '@vssd/api/internal';
import {
  type Errand,
  type Reaction,
  readFromBus,
  type Transaction,
  transactionOf,
} from '@vssd/drive';
import { PacketHeader } from '@vssd/mctp';
import { driveIdOf } from '@vssd/service';
import { encodeFrame, FrameHeader, transferMs, writeAddress } from '@vssd/smbus';
import type { SmbusPortSpec } from '@vssd/spec';
import { hexNumber } from '@vssd/wire';
import type { Attachment, Task } from './attachment';
import type { Backplane } from './backplane';
import { Bus, type BusContext, type Content, inputOf } from './bus';
import type { PortUnit } from './port-unit';

/** An element's part in a transaction. A mux of the backplane has no unit. */
interface Part {
  readonly reaction: Reaction;
  readonly unit?: PortUnit;
  fetched?: Buffer;
}

const PEC_BYTES = 1;

function contentOf(errand: Errand): Content {
  switch (errand.kind) {
    case 'packet':
      return { packet: errand.packet, peer: writeAddress(errand.source) };
    case 'discard':
      return { discarded: errand.reason };
    case 'eeprom':
      return { eepromRead: errand };
    case 'status':
      return { statusRead: true };
    case 'addresses':
      return {};
  }
}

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

  protected portOf(unit: PortUnit): SmbusPortSpec {
    return unit.smbus;
  }

  protected inputFor(unit: PortUnit): Input {
    const { elements } = unit;
    return inputOf(
      unit,
      unit.smbus.id,
      writeAddress(elements.addressOf('endpoints')),
      writeAddress(elements.addressOf('eeprom')),
    );
  }

  protected transfer(task: Task, { unit }: Attachment, { data, readLength }: Transfer): void {
    const transaction = transactionOf(data, readLength);
    if (unit.spec.timing === 'instant') return this.transact(task, unit, transaction);
    const time = this.occupy(unit, data.length + readLength);
    // On a manual clock the transfer takes the wire's time, but its controller need not wait for that.
    if (unit.spec.clock === 'manual') return this.transact(task, unit, transaction);
    task.awaited++;
    task.next = () => this.transact(task, unit, transaction);
    this.agendaFor(unit).add({ time, action: () => this.sequencer.resume(task) });
  }

  protected transmit(unit: PortUnit, transmission: Transmission, prompt?: Task): void {
    const { packets, peer, endpoint, frequencyKhz } = transmission;
    if (frequencyKhz > 0) unit.frequencyKhz = frequencyKhz;
    if (unit.spec.timing === 'instant') {
      const refused = packets.findIndex((packet) => !this.deliver(unit, peer, packet, prompt));
      return this.report(unit, transmission, refused < 0 ? packets.length : refused, prompt);
    }
    const sendFrom = (index: number): void => {
      const packet = packets[index];
      if (!packet) return this.report(unit, transmission, index);
      const time = this.occupy(unit, FrameHeader.size + packet.length + PEC_BYTES);
      const action = (): void =>
        this.deliver(unit, peer, packet, prompt)
          ? sendFrom(index + 1)
          : this.report(unit, transmission, index);
      this.agendaFor(unit).add({ time, action, unit, endpoint });
    };
    sendFrom(0);
  }

  /** Claims the wire for some bytes, and returns when they will have passed. */
  private occupy(unit: PortUnit, bytes: number): number {
    return (this.busyUntil =
      Math.max(this.busyUntil, unit.now()) + transferMs(bytes, unit.frequencyKhz));
  }

  /** The drive becomes bus master and writes one frame. False if nobody acknowledges it. */
  private deliver(unit: PortUnit, peer: number, packet: Buffer, prompt?: Task): boolean {
    const { backplane } = this;
    if (unit.silence(unit.smbus.id) || !backplane.reaches(unit) || backplane.isStuck) return false;
    const frame = encodeFrame(peer >> 1, unit.elements.addressOf('endpoints'), packet);
    let acknowledged = false;
    for (const receiver of this.receivers(peer >> 1, prompt)) {
      if (receiver.accepting <= 0) continue;
      receiver.accepting--;
      receiver.emit({ handle: receiver.handle, frame });
      acknowledged = true;
    }
    return acknowledged;
  }

  private transact(task: Task, meant: PortUnit, transaction: Transaction): void {
    const { result } = task;
    const parts = this.partsIn(transaction);
    result.acknowledged = parts.length > 0;
    if (!result.acknowledged)
      return void (result.discardReason = `nack: ${this.whyNobody(meant, transaction)}`);

    for (const part of parts) {
      const {
        unit,
        reaction: { errand },
      } = part;
      if (!unit || !errand) continue;
      if (errand.kind === 'packet') task.partial = !PacketHeader.fields.end.read(errand.packet);
      if (errand.kind === 'addresses') task.next = () => this.refresh();
      this.ask(task, unit, contentOf(errand), ({ data }) => (part.fetched = data));
    }
    if (transaction.readLength > 0)
      task.next = () => (result.data = readFromBus(parts, transaction.readLength));
  }

  /** A mux switches at the STOP, so who takes part is decided before any of them acts. */
  private partsIn(transaction: Transaction): Part[] {
    const { backplane } = this;
    if (backplane.isStuck) return [];
    const awake = this.units.filter((unit) => unit.silence(unit.smbus.id) === undefined);
    const reached = awake.filter((unit) => backplane.reaches(unit));
    const parts: Part[] = [];
    for (const unit of reached) {
      const mctp = unit.smbus.auxiliaryPower || !unit.row.state.withoutMain;
      for (const reaction of unit.elements.react(transaction, mctp)) parts.push({ reaction, unit });
    }
    for (const unit of this.units) {
      if (!unit.carrier || !backplane.reachesSlot(unit)) continue;
      // The reset of one subsystem does not silence the carrier that it sits on.
      if (!awake.some(({ row }) => driveIdOf(row.id) === unit.row.id)) continue;
      for (const reaction of unit.carrier.react(transaction)) parts.push({ reaction });
    }
    for (const reaction of backplane.react(transaction)) parts.push({ reaction });
    return parts;
  }

  private whyNobody(meant: PortUnit, { address }: Transaction): string {
    const silence = meant.silence(meant.smbus.id);
    if (silence) return silence;
    if (this.backplane.isStuck) return 'the clock is held low';
    if (!this.backplane.reaches(meant)) return "the drive's mux channel is not selected";
    if (address === meant.elements.addressOf('endpoints')) return 'the endpoints need main power';
    return `nothing accepts this transfer at address ${hexNumber(address)}`;
  }
}
