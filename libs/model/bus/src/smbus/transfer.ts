import { SMBUS } from '@vssd/binding';
import type { ElementName, Verdict } from '@vssd/faults';
import { PacketHeader } from '@vssd/mctp';
import { explainDiscard, faultNotes, isDiscardReason, violationNote } from '@vssd/notes';
import { appended, EMPTY, hexNumber, NONE } from '@vssd/wire';
import type { Attachment } from '../attachment';
import { ask, type Medium } from '../dialogue';
import type { Input, Output } from '../pipeline';
import type { Task } from '../task';
import type { UnitPorts } from '../unit-ports';
import { readFromBus } from './arbitration';
import type { Backplane } from './backplane';
import type { DriveRequest, Reaction, Transaction } from './element';
import { requestOfFrame } from './unit-elements';

/** A unit that sees the transaction, and so records it. */
interface Addressee {
  readonly unit: UnitPorts;
  readonly element: ElementName | undefined;
  readonly verdict: Verdict | undefined;
  readonly listens: boolean;
  recorded: boolean;
}

/** An element's part in a transaction. A mux belongs to no addressee. */
interface Part {
  readonly reaction: Reaction;
  readonly addressee: Addressee | undefined;
  fetched: Buffer | undefined;
}

interface Hold {
  readonly unit: UnitPorts;
  readonly ms: number;
}

/** `isAlone` says that nothing else takes part, such as a mux, which could cut the unit off. */
function inputOf(
  bus: Medium,
  task: Task,
  unit: UnitPorts,
  request: DriveRequest,
  isAlone: boolean,
): Input {
  const input = bus.inputFor(unit);
  if (request.kind === 'packet') {
    const { attachment: bmc } = task;
    input.packet = request.packet;
    input.peer = SMBUS.toMessageForm(request.source);
    task.partial = !PacketHeader.fields.end.read(request.packet);
    // Nothing else happens on the bus until this transaction ends, so what holds now holds then.
    const willAcknowledge = bmc?.address === request.source && bmc.accepting === undefined;
    input.deliveryIsCertain = isAlone && willAcknowledge && unit.spec.timing === 'instant';
  } else if (request.kind === 'discard') input.discarded = request.reason;
  else if (request.kind === 'eeprom') input.eepromRead = request;
  else if (request.kind === 'status') input.statusRead = true;
  return input;
}

const explanationOf = (output?: Output): string =>
  output?.discardReason && isDiscardReason(output.discardReason)
    ? explainDiscard(output.discardReason)
    : '';

/** A write that only the endpoints of one working unit take. `SmbusTransfer` would do the same. */
export function carryFrame(
  bus: Medium,
  task: Task,
  { address: bmc }: Attachment,
  unit: UnitPorts,
  frame: Buffer,
): void {
  task.result.acknowledged = true;
  ask(bus, task, unit, inputOf(bus, task, unit, requestOfFrame(frame), true), (output) => {
    const detail = explanationOf(output);
    unit.record({
      kind: 'to-drive',
      port: unit.smbus.id,
      endpoint: output.endpoint,
      bmc,
      frame,
      read: EMPTY,
      acknowledged: true,
      name: '',
      detail,
    });
  });
}

const movesAddress = ({ reaction }: Part): boolean => reaction.request?.kind === 'addresses';

/** One transaction of a BMC, from the fault rules through the elements to the trace. */
export class SmbusTransfer {
  /** A mux switches at the STOP, so who hears the transaction is decided before anyone acts. */
  private addressees: readonly Addressee[] = NONE;
  private parts: readonly Part[] = NONE;
  private brokenOff = false;

  constructor(
    private readonly bus: Medium & { refresh(): void },
    private readonly backplane: Backplane,
    private readonly task: Task,
    private readonly attachment: Attachment,
    private readonly transaction: Transaction,
  ) {}

  /** Finds who is addressed, and returns the longest hold of the bus that a fault rule wants. */
  address(): Hold | undefined {
    const { backplane, transaction, attachment } = this;
    let hold: Hold | undefined;
    for (const unit of backplane.units) {
      const element = unit.elements.elementAt(transaction.address);
      if (!element || !backplane.reaches(unit)) continue;
      const hears = !unit.silence(unit.smbus.id) && !backplane.isStuck;
      const verdict = hears ? this.judge(unit, element) : undefined;
      this.addAddressee(unit, element, hears && !verdict?.nack, verdict);
      if (verdict && verdict.holdBusMs > (hold?.ms ?? 0)) hold = { unit, ms: verdict.holdBusMs };
    }
    const { unit } = attachment;
    if (this.addressees.length === 0)
      this.addAddressee(unit, unit.elements.elementAt(transaction.address), false);
    return hold;
  }

  /** The drive that held the bus has been reset or removed. */
  breakOff(): void {
    this.brokenOff = true;
  }

  run(): void {
    const { bus, task } = this;
    const { result } = task;
    if (!this.backplane.isStuck && !this.brokenOff) this.findParts();
    result.acknowledged = this.parts.length > 0;
    if (!result.acknowledged) result.discardReason = `nack: ${this.whyNobody()}`;
    for (const part of this.parts) this.askDrive(part);
    task.next = () => {
      const { readLength } = this.transaction;
      if (result.acknowledged && readLength > 0) result.data = readFromBus(this.parts, readLength);
      for (const addressee of this.addressees) if (!addressee.recorded) this.record(addressee);
      if (this.parts.some(movesAddress)) bus.refresh();
    };
  }

  private judge(unit: UnitPorts, place: ElementName): Verdict | undefined {
    return unit.faults?.judge({
      place,
      opcode: this.transaction.written?.[0],
      portId: unit.smbus.id,
      requester: this.attachment.address,
      request: this.transaction.bytes,
    });
  }

  private addAddressee(
    unit: UnitPorts,
    element: ElementName | undefined,
    listens: boolean,
    verdict?: Verdict,
  ): void {
    this.addressees = appended(this.addressees, {
      unit,
      element,
      verdict,
      listens,
      recorded: false,
    });
  }

  private addPart(reaction: Reaction, addressee?: Addressee): void {
    this.parts = appended(this.parts, { reaction, addressee, fetched: undefined });
  }

  private findParts(): void {
    const { backplane, transaction } = this;
    for (const addressee of this.addressees) {
      const { unit, verdict, listens } = addressee;
      if (!listens) continue;
      const mctp = unit.smbus.auxiliaryPower || !unit.state.withoutMain;
      for (const reaction of unit.elements.react(transaction, mctp, verdict))
        this.addPart(verdict?.dropRequest ? {} : reaction, addressee);
    }
    for (const reaction of backplane.react(transaction)) this.addPart(reaction);
  }

  private askDrive(part: Part): void {
    const { bus, task } = this;
    const { addressee } = part;
    const { request } = part.reaction;
    if (!addressee || !request) return;
    const { unit } = addressee;
    ask(bus, task, unit, inputOf(bus, task, unit, request, this.parts.length === 1), (output) => {
      part.fetched = output.data;
      if (request.kind === 'packet' || request.kind === 'discard') this.record(addressee, output);
    });
  }

  private record(addressee: Addressee, output?: Output): void {
    const { unit, element, verdict } = addressee;
    if (addressee.recorded) return;
    addressee.recorded = true;
    const { address: bmc } = this.attachment;
    const { id: port } = unit.smbus;
    const { acknowledged, data: read, discardReason } = this.task.result;
    const detail = explanationOf(output) || (acknowledged ? '' : discardReason);
    unit.record({
      kind: 'to-drive',
      port,
      endpoint: output?.endpoint,
      bmc,
      frame: this.transaction.bytes,
      read,
      acknowledged,
      name: element === 'mctp' ? '' : (element ?? ''),
      detail,
    });

    if (verdict) for (const note of faultNotes(verdict)) unit.note(port, bmc, note);
    if (element && unit.isStarting(port)) unit.note(port, bmc, violationNote('early-access'));
    if (read.length > 0) unit.faults?.noteResponse();
  }

  private whyNobody(): string {
    const { address } = this.transaction;
    const { unit } = this.attachment;
    if (this.brokenOff) return 'a reset ended the transfer while the drive held the bus';
    const fault = this.addressees.find(({ verdict }) => verdict?.nack)?.verdict;
    if (fault) return `the fault rule ${fault.fired.map(({ name }) => name).join(', ')} fired`;
    const silence = unit.silence(unit.smbus.id);
    if (silence) return silence;
    if (this.backplane.isStuck) return 'the clock is held low';
    if (!this.backplane.reaches(unit)) return "the drive's mux channel is not selected";
    if (address === unit.elements.addressOf('endpoints')) return 'the endpoints need main power';
    return `nothing accepts this transfer at address ${hexNumber(address)}`;
  }
}
