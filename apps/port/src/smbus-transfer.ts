import { TraceKind } from '@vssd/api';
import type { Output } from '@vssd/api/internal';
import {
  type Errand,
  explainDiscard,
  faultNotes,
  isDiscardReason,
  type Note,
  type Reaction,
  readFromBus,
  type Transaction,
  violationNote,
} from '@vssd/drive';
import type { Verdict } from '@vssd/faults';
import { PacketHeader } from '@vssd/mctp';
import { driveIdOf } from '@vssd/service';
import { writeAddress } from '@vssd/smbus';
import { hexNumber } from '@vssd/wire';
import type { Attachment, Task } from './attachment';
import type { Backplane } from './backplane';
import type { Content, Dialogue } from './dialogue';
import type { PortUnit } from './port-unit';

/** An element's part in a transaction. A mux has no unit. */
interface Part {
  readonly reaction: Reaction;
  readonly unit?: PortUnit;
  fetched?: Buffer;
}

interface Hold {
  readonly unit: PortUnit;
  readonly ms: number;
}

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

/** One transaction of a controller, from the fault rules through the elements to the trace. */
export class SmbusTransfer {
  /** A mux switches at the STOP, so who hears the transaction is decided before anyone acts. */
  private readonly listeners: PortUnit[] = [];
  /** The units that have yet to record it. */
  private readonly unrecorded: PortUnit[] = [];
  private verdicts?: Map<PortUnit, Verdict>;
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
      const place = unit.elements.elementAt(transaction.address);
      if (!place || !backplane.reaches(unit)) continue;
      this.unrecorded.push(unit);
      if (unit.silence(unit.smbus.id) || backplane.isStuck) continue;
      const subject = {
        place,
        opcode: transaction.written?.[0],
        portId: unit.smbus.id,
        requester: attachment.address,
        request: transaction.bytes,
      };
      const verdict = unit.faults?.judge(subject);
      if (verdict) (this.verdicts ??= new Map()).set(unit, verdict);
      if (!verdict?.nack) this.listeners.push(unit);
      if (verdict && verdict.holdBusMs > (hold?.ms ?? 0)) hold = { unit, ms: verdict.holdBusMs };
    }
    if (this.unrecorded.length === 0) this.unrecorded.push(attachment.unit);
    return hold;
  }

  /** The drive that held the bus has been reset or removed. */
  breakOff(): void {
    this.brokenOff = true;
  }

  /** `moved` is called if ARP has changed an address. */
  run(dialogue: Dialogue, moved: () => void): void {
    const { task, transaction } = this;
    const { result } = task;
    const parts = this.parts();
    result.acknowledged = parts.length > 0;
    if (!result.acknowledged) result.discardReason = `nack: ${this.whyNobody()}`;

    for (const part of parts) {
      const {
        unit,
        reaction: { errand },
      } = part;
      if (!unit || !errand) continue;
      if (errand.kind === 'packet') task.partial = !PacketHeader.fields.end.read(errand.packet);
      dialogue.ask(task, unit, contentOf(errand), (output) => {
        part.fetched = output.data;
        if (errand.kind === 'packet' || errand.kind === 'discard') this.record(unit, output);
      });
    }
    task.next = () => {
      if (result.acknowledged && transaction.readLength > 0)
        result.data = readFromBus(parts, transaction.readLength);
      for (const unit of [...this.unrecorded]) this.record(unit);
      if (parts.some(({ reaction }) => reaction.errand?.kind === 'addresses')) moved();
    };
  }

  private parts(): Part[] {
    const { backplane, transaction } = this;
    const parts: Part[] = [];
    if (backplane.isStuck || this.brokenOff) return parts;
    for (const unit of this.listeners) {
      const mctp = unit.smbus.auxiliaryPower || !unit.row.state.withoutMain;
      const verdict = this.verdicts?.get(unit);
      for (const reaction of unit.elements.react(transaction, mctp, verdict)) {
        parts.push({ reaction: verdict?.dropRequest ? {} : reaction, unit });
      }
    }
    for (const unit of backplane.units) {
      if (!unit.carrier || !backplane.reachesSlot(unit)) continue;
      // The reset of one subsystem does not silence the carrier that it sits on.
      const slots = backplane.units.filter(({ row }) => driveIdOf(row.id) === unit.row.id);
      if (slots.every((slot) => slot.silence(slot.smbus.id))) continue;
      for (const reaction of unit.carrier.react(transaction)) parts.push({ reaction });
    }
    for (const reaction of backplane.react(transaction)) parts.push({ reaction });
    return parts;
  }

  private record(unit: PortUnit, output?: Output): void {
    const {
      unrecorded,
      transaction,
      attachment: { address: controller },
    } = this;
    const place = unrecorded.indexOf(unit);
    if (place < 0) return;
    unrecorded.splice(place, 1);
    const { id: port } = unit.smbus;
    const { acknowledged, data: read, discardReason } = this.task.result;
    const own = output?.discardReason ?? '';
    const detail = isDiscardReason(own) ? explainDiscard(own) : acknowledged ? '' : discardReason;
    const element = unit.elements.elementAt(transaction.address);
    unit.recorder.frame(TraceKind.TRACE_KIND_TO_DRIVE, {
      port,
      controller,
      frame: transaction.bytes,
      acknowledged,
      read,
      detail,
      element: element === 'mctp' ? undefined : element,
      endpoint: output?.endpoint,
    });

    const verdict = this.verdicts?.get(unit);
    const notes: Note[] = verdict ? faultNotes(verdict) : [];
    if (element && unit.isStarting(port)) notes.push(violationNote('early-access'));
    for (const note of notes) unit.recorder.note(port, controller, note);
    if (read.length > 0) unit.faults?.noteResponse();
  }

  private whyNobody(): string {
    const { address } = this.transaction;
    const { unit } = this.attachment;
    if (this.brokenOff) return 'a reset ended the transfer while the drive held the bus';
    const [fault] = [...(this.verdicts?.values() ?? [])].filter(({ nack }) => nack);
    if (fault) return `the fault rule ${fault.fired.map(({ name }) => name).join(', ')} fired`;
    const silence = unit.silence(unit.smbus.id);
    if (silence) return silence;
    if (this.backplane.isStuck) return 'the clock is held low';
    if (!this.backplane.reaches(unit)) return "the drive's mux channel is not selected";
    if (address === unit.elements.addressOf('endpoints')) return 'the endpoints need main power';
    return `nothing accepts this transfer at address ${hexNumber(address)}`;
  }
}
