import { TraceKind } from '@vssd/api';
import type { Input, Output } from '@vssd/api/internal';
import { type Errand, type Reaction, readFromBus, type Transaction } from '@vssd/bus';
import type { ElementName, Verdict } from '@vssd/faults';
import { PacketHeader } from '@vssd/mctp';
import { explainDiscard, faultNotes, isDiscardReason, violationNote } from '@vssd/notes';
import { writeAddress } from '@vssd/smbus';
import { appended, hexNumber, NONE } from '@vssd/wire';
import type { Attachment } from './attachment';
import type { Backplane } from './backplane';
import type { Dialogue } from './dialogue';
import type { PortUnit } from './port-unit';
import type { Task } from './task';

/** A unit that sees the transaction, and so records it. */
interface Witness {
  readonly unit: PortUnit;
  readonly element: ElementName | undefined;
  readonly verdict: Verdict | undefined;
  readonly listens: boolean;
  recorded: boolean;
}

/** An element's part in a transaction. A mux belongs to no witness. */
interface Part {
  readonly reaction: Reaction;
  readonly witness: Witness | undefined;
  fetched: Buffer | undefined;
}

interface Hold {
  readonly unit: PortUnit;
  readonly ms: number;
}

function withContent(input: Input, errand: Errand): Input {
  if (errand.kind === 'packet') {
    input.packet = errand.packet;
    input.peer = writeAddress(errand.source);
  } else if (errand.kind === 'discard') input.discarded = errand.reason;
  else if (errand.kind === 'eeprom') input.eepromRead = errand;
  else if (errand.kind === 'status') input.statusRead = true;
  return input;
}

const movesAddress = ({ reaction }: Part): boolean => reaction.errand?.kind === 'addresses';

/** One transaction of a controller, from the fault rules through the elements to the trace. */
export class SmbusTransfer {
  /** A mux switches at the STOP, so who hears the transaction is decided before anyone acts. */
  private witnesses: readonly Witness[] = NONE;
  private parts: readonly Part[] = NONE;
  private brokenOff = false;

  constructor(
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
      this.addWitness(unit, element, hears && !verdict?.nack, verdict);
      if (verdict && verdict.holdBusMs > (hold?.ms ?? 0)) hold = { unit, ms: verdict.holdBusMs };
    }
    const { unit } = attachment;
    if (this.witnesses.length === 0)
      this.addWitness(unit, unit.elements.elementAt(transaction.address), false);
    return hold;
  }

  /** The drive that held the bus has been reset or removed. */
  breakOff(): void {
    this.brokenOff = true;
  }

  /** `bus` is refreshed if ARP has changed an address. */
  run(dialogue: Dialogue, bus: { refresh(): void }): void {
    const { task } = this;
    const { result } = task;
    if (!this.backplane.isStuck && !this.brokenOff) this.findParts();
    result.acknowledged = this.parts.length > 0;
    if (!result.acknowledged) result.discardReason = `nack: ${this.whyNobody()}`;
    for (const part of this.parts) this.runErrand(dialogue, part);
    task.next = () => {
      const { readLength } = this.transaction;
      if (result.acknowledged && readLength > 0) result.data = readFromBus(this.parts, readLength);
      for (const witness of this.witnesses) if (!witness.recorded) this.record(witness);
      if (this.parts.some(movesAddress)) bus.refresh();
    };
  }

  private judge(unit: PortUnit, place: ElementName): Verdict | undefined {
    return unit.faults?.judge({
      place,
      opcode: this.transaction.written?.[0],
      portId: unit.smbus.id,
      requester: this.attachment.address,
      request: this.transaction.bytes,
    });
  }

  private addWitness(
    unit: PortUnit,
    element: ElementName | undefined,
    listens: boolean,
    verdict?: Verdict,
  ): void {
    this.witnesses = appended(this.witnesses, { unit, element, verdict, listens, recorded: false });
  }

  private addPart(reaction: Reaction, witness?: Witness): void {
    this.parts = appended(this.parts, { reaction, witness, fetched: undefined });
  }

  private findParts(): void {
    const { backplane, transaction } = this;
    for (const witness of this.witnesses) {
      const { unit, verdict, listens } = witness;
      if (!listens) continue;
      const mctp = unit.smbus.auxiliaryPower || !unit.row.state.withoutMain;
      for (const reaction of unit.elements.react(transaction, mctp, verdict))
        this.addPart(verdict?.dropRequest ? {} : reaction, witness);
    }
    for (const reaction of backplane.react(transaction)) this.addPart(reaction);
  }

  private runErrand(dialogue: Dialogue, part: Part): void {
    const { task } = this;
    const { witness } = part;
    const { errand } = part.reaction;
    if (!witness || !errand) return;
    const { unit } = witness;
    const input = withContent(dialogue.inputFor(unit), errand);
    if (errand.kind === 'packet') {
      task.partial = !PacketHeader.fields.end.read(errand.packet);
      input.assured = this.willTakeAnswer(unit, errand.source);
    }
    dialogue.ask(task, unit, input, (output) => {
      part.fetched = output.data;
      if (errand.kind === 'packet' || errand.kind === 'discard') this.record(witness, output);
    });
  }

  /** Nothing else happens on the bus until this transaction ends, so what holds now holds then. */
  private willTakeAnswer(unit: PortUnit, source: number): boolean {
    const { address, accepting } = this.attachment;
    // Another part may be a mux, which could cut the unit off.
    if (this.parts.length > 1 || unit.spec.timing !== 'instant') return false;
    return address === source && accepting === Infinity;
  }

  private record(witness: Witness, output?: Output): void {
    const { unit, element, verdict } = witness;
    if (witness.recorded) return;
    witness.recorded = true;
    const { address: controller } = this.attachment;
    const { id: port } = unit.smbus;
    const { acknowledged, data: read, discardReason } = this.task.result;
    const own = output?.discardReason;
    const detail =
      own && isDiscardReason(own) ? explainDiscard(own) : acknowledged ? '' : discardReason;
    unit.recorder.frame({
      kind: TraceKind.TRACE_KIND_TO_DRIVE,
      port,
      endpoint: output?.endpoint,
      controller,
      frame: this.transaction.bytes,
      read,
      acknowledged,
      name: element === 'mctp' ? '' : (element ?? ''),
      detail,
    });

    if (verdict) for (const note of faultNotes(verdict)) unit.recorder.note(port, controller, note);
    if (element && unit.isStarting(port))
      unit.recorder.note(port, controller, violationNote('early-access'));
    if (read.length > 0) unit.faults?.noteResponse();
  }

  private whyNobody(): string {
    const { address } = this.transaction;
    const { unit } = this.attachment;
    if (this.brokenOff) return 'a reset ended the transfer while the drive held the bus';
    const fault = this.witnesses.find(({ verdict }) => verdict?.nack)?.verdict;
    if (fault) return `the fault rule ${fault.fired.map(({ name }) => name).join(', ')} fired`;
    const silence = unit.silence(unit.smbus.id);
    if (silence) return silence;
    if (this.backplane.isStuck) return 'the clock is held low';
    if (!this.backplane.reaches(unit)) return "the drive's mux channel is not selected";
    if (address === unit.elements.addressOf('endpoints')) return 'the endpoints need main power';
    return `nothing accepts this transfer at address ${hexNumber(address)}`;
  }
}
