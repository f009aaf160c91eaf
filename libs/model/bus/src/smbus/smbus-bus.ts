import { SMBUS } from '@vssd/binding';
import { violationNote } from '@vssd/notes';
import { FrameHeader, transferMs, writeAddress } from '@vssd/smbus';
import type { SmbusPortSpec } from '@vssd/spec';
import { at, EMPTY, noElement, NONE } from '@vssd/wire';
import type { Attachment, PortRoute, Transfer } from '../attachment';
import { Bus, type BusPlace } from '../bus';
import { report } from '../dialogue';
import type { Failure } from '../host';
import { emptyInput, type Input, type Transmission } from '../pipeline';
import type { Task } from '../task';
import type { UnitPorts } from '../unit-ports';
import { deliveredCount, packetOrder } from '../wire-order';
import { transactionOf } from './arbitration';
import type { Backplane } from './backplane';
import { carryFrame, SmbusTransfer } from './transfer';

const PEC_BYTES = 1;
/** No count of changes has this value. */
const NEVER = -1;

/**
 * The SMBus of one backplane.
 *
 * Any number of elements may answer at an address, so in general a transfer asks every unit and
 * mux. Nearly all transfers, though, are MCTP frames for one working drive. The bus remembers that
 * drive until any stored state changes, and meanwhile such frames go to it without the search.
 */
export class SmbusBus extends Bus {
  /** The drive that alone took the last MCTP frame, its addresses, and `changes` at that time. */
  private listener: UnitPorts | undefined;
  private listenerAddress = 0;
  private listenerEeprom = 0;
  private listenerFoundAt = NEVER;
  /** With realistic timing: when the last transfer that has claimed the wire ends. */
  private busyUntil = 0;

  constructor(
    place: BusPlace,
    private readonly backplane: Backplane,
  ) {
    super(place);
  }

  isHeld(): boolean {
    return !this.knownListener() && this.backplane.isHeld;
  }

  override refresh(): void {
    this.listenerFoundAt = NEVER;
    super.refresh();
  }

  override evict(unit: UnitPorts, why: Failure): void {
    this.listenerFoundAt = NEVER;
    super.evict(unit, why);
  }

  routeTo(unit: UnitPorts): PortRoute {
    return this.backplane.routeTo(
      unit,
      Array.from(this.attachments, ({ address }) => address),
    );
  }

  inputFor(unit: UnitPorts): Input {
    const known = unit === this.knownListener();
    return emptyInput(
      unit.smbus.id,
      writeAddress(known ? this.listenerAddress : unit.elements.addressOf('endpoints')),
      writeAddress(known ? this.listenerEeprom : unit.elements.addressOf('eeprom')),
    );
  }

  put(unit: UnitPorts, transmission: Transmission, cause?: Task): void {
    if (transmission.frequencyKhz > 0) unit.frequencyKhz = transmission.frequencyKhz;
    const order = packetOrder(transmission);
    if (unit.spec.timing !== 'instant') return this.putPaced(unit, transmission, order, cause);
    for (const index of order) {
      if (!this.deliver(unit, transmission, index, cause))
        return report(this, unit, transmission, index, cause);
    }
    report(this, unit, transmission, deliveredCount(transmission), cause);
  }

  protected portOf(unit: UnitPorts): SmbusPortSpec {
    return unit.smbus;
  }

  protected transfer(task: Task, attachment: Attachment, transfer: Transfer): void {
    const { data, readLength } = transfer;
    const isFrame =
      readLength === 0 && data.length > 1 && attachment.unit.spec.timing === 'instant';
    const listener = isFrame ? this.listenerAt(data[0] ?? 0) : undefined;
    if (listener) carryFrame(this, task, attachment, listener, data);
    else this.transact(task, attachment, transfer);
  }

  private knownListener(): UnitPorts | undefined {
    return this.listenerFoundAt === this.host.changes ? this.listener : undefined;
  }

  /** The drive whose endpoints alone take a write with this first byte, if nothing stands in the way. */
  private listenerAt(firstByte: number): UnitPorts | undefined {
    const known = this.knownListener();
    if (known && firstByte === writeAddress(this.listenerAddress)) return known;
    const found = firstByte % 2 === 0 ? this.backplane.soleListenerAt(firstByte >> 1) : undefined;
    if (!found) return undefined;
    this.listenerAddress = found.elements.addressOf('endpoints');
    this.listenerEeprom = found.elements.addressOf('eeprom');
    this.listenerFoundAt = this.host.changes;
    return (this.listener = found);
  }

  private transact(task: Task, attachment: Attachment, { data, readLength }: Transfer): void {
    const { unit } = attachment;
    const transaction = transactionOf(data, readLength);
    const transfer = new SmbusTransfer(this, this.backplane, task, attachment, transaction);
    const time =
      unit.spec.timing === 'instant' ? undefined : this.occupy(unit, data.length + readLength);
    // On a manual clock the transfer takes the wire's time, but its BMC need not wait for that.
    if (time === undefined || unit.spec.clock === 'manual') return this.begin(task, unit, transfer);
    this.sequencer.suspend(task, () => this.begin(task, unit, transfer));
    this.schedule(unit, { time, action: () => this.sequencer.wake() });
  }

  /** A fault rule may have a drive hold the clock low. The transfer then goes on when it lets go. */
  private begin(task: Task, attachedFor: UnitPorts, transfer: SmbusTransfer): void {
    const hold = transfer.address();
    if (!hold) return transfer.run();
    const time = attachedFor.now() + hold.ms;
    this.busyUntil = Math.max(this.busyUntil, time);
    this.sequencer.suspend(task, () => transfer.run());
    this.schedule(hold.unit, {
      time,
      unit: hold.unit,
      action: () => this.sequencer.wake(),
      cancelled: () => {
        this.busyUntil = 0;
        transfer.breakOff();
        this.sequencer.wake();
      },
    });
  }

  /** Sends these packets of a transmission, each once the wire has had the time for it. */
  private putPaced(
    unit: UnitPorts,
    transmission: Transmission,
    order: readonly number[],
    cause?: Task,
  ): void {
    const [index, ...rest] = order;
    if (index === undefined)
      return report(this, unit, transmission, deliveredCount(transmission), cause);
    const bytes = FrameHeader.size + at(transmission.packets, index).length + PEC_BYTES;
    const action = (): void =>
      this.deliver(unit, transmission, index, cause)
        ? this.putPaced(unit, transmission, rest, cause)
        : report(this, unit, transmission, index, cause);
    this.schedule(unit, {
      time: this.occupy(unit, bytes),
      action,
      unit,
      endpoint: transmission.endpoint,
    });
  }

  /** Claims the wire for some bytes, and returns when they will have passed. */
  private occupy(unit: UnitPorts, bytes: number): number {
    const start = Math.max(this.busyUntil, unit.now());
    return (this.busyUntil = start + transferMs(bytes, unit.frequencyKhz));
  }

  /** The drive becomes bus master and writes one packet. False if nobody acknowledges it. */
  private deliver(
    unit: UnitPorts,
    transmission: Transmission,
    index: number,
    cause?: Task,
  ): boolean {
    const { id: port } = unit.smbus;
    const known = unit === this.knownListener();
    if (!known && (unit.silence(port) || this.backplane.isStuck)) return false;
    const { endpoint, peer, packets, tampering } = transmission;
    const bmc = SMBUS.fromMessageForm(peer);
    const own = known ? this.listenerAddress : unit.elements.addressOf('endpoints');
    const frame = SMBUS.encode(own, bmc, packets[index] ?? noElement(index));
    if (tampering?.badPec.includes(index)) SMBUS.corrupt(frame);

    let acknowledged = false;
    for (const receiver of known || this.backplane.reaches(unit)
      ? this.receivers(bmc, cause)
      : NONE) {
      if (receiver.accepting === 0) continue;
      if (receiver.accepting !== undefined) receiver.accepting--;
      receiver.listener.frame(frame);
      acknowledged = true;
    }
    unit.record({
      kind: 'from-drive',
      port,
      endpoint,
      bmc,
      frame,
      read: EMPTY,
      acknowledged,
      name: '',
      detail: '',
    });
    if (!acknowledged) unit.note(port, bmc, violationNote('abandoned-transfer', endpoint));
    if (!known) unit.faults?.noteResponse();
    return acknowledged;
  }
}
