import { Code } from '@vssd/api';
import type { Input, Output, Tampering, Transmission } from '@vssd/api/internal';
import { PacketHeader } from '@vssd/mctp';
import { explainDiscard, isDiscardReason, isViolationKind, violationNote } from '@vssd/notes';
import type { Agenda } from './agenda';
import type { Downlink } from './downlink';
import { type Outbound, outboundOf } from './outbound';
import type { PortUnit } from './port-unit';
import type { Sequencer } from './sequencer';
import { Task } from './task';

/** The most responses that fault rules hold back on one unit. One more ends the oldest. */
const MAX_HELD_RESPONSES = 16;

/** What differs between SMBus and PCIe. */
export interface Medium {
  /** An input for the unit's port on this bus, stamped with the port's addresses. */
  inputFor(unit: PortUnit): Input;
  /** `prompt` is the task whose input it answers. Ends with a call of `Dialogue.report`. */
  put(unit: PortUnit, outbound: Outbound, prompt?: Task): void;
  agendaFor(unit: PortUnit): Agenda;
}

/** Stands for the prompt of what nobody asked for. */
const UNPROMPTED = new Task(() => undefined);

/** A bus's exchange with the services below: inputs down, outputs up, and delivery reports. */
export class Dialogue {
  constructor(
    private readonly medium: Medium,
    private readonly sequencer: Sequencer,
    private readonly downlink: Downlink,
  ) {}

  /** An input that only brings the port's addresses, until its content is set. */
  inputFor(unit: PortUnit): Input {
    return this.medium.inputFor(unit);
  }

  /** Sends an input down. The task waits for its output, and for all that the drive sends in reply. */
  ask(
    task: Task,
    unit: PortUnit,
    input: Input,
    take?: (output: Output) => void,
    prompt = task,
  ): void {
    task.awaited++;
    this.downlink.send(input, (output) => {
      const { port, peer, packet } = input;
      const { result } = task;
      const { failure, discardReason } = output;
      if (failure) result.failure ??= { code: Code.UNAVAILABLE, message: failure };
      if (discardReason && isDiscardReason(discardReason))
        result.discardReason ||= explainDiscard(discardReason);
      if (discardReason && isViolationKind(discardReason))
        output.notes.push(violationNote(discardReason, output.endpoint));
      if (output.resetting) task.resetting = unit;
      const before = this.sequencer.changes;
      take?.(output);
      for (const note of output.notes)
        unit.recorder.note(port, prompt.attachment?.address ?? 0, note);
      if (unit.heldResponses && packet && PacketHeader.fields.end.read(packet))
        this.sendHeld(unit, port, peer, prompt);
      for (const transmission of output.transmissions)
        this.transmit(unit, port, transmission, prompt);
      this.sequencer.awaitChanges(task, before);
      this.sequencer.resume(task);
    });
  }

  /** Something that the drive did on its own. */
  receive(unit: PortUnit, { port, notes, transmissions }: Output): void {
    for (const note of notes) unit.recorder.note(port, 0, note);
    for (const transmission of transmissions) this.transmit(unit, port, transmission);
    this.sequencer.pump();
  }

  /** Tells the endpoint how many packets arrived. If it will react, the bus waits for that. */
  report(unit: PortUnit, transmission: Transmission, packets: number, prompt?: Task): void {
    if (transmission.id !== 0) this.sendReport(unit, transmission, packets, prompt);
  }

  private sendReport(
    unit: PortUnit,
    transmission: Transmission,
    packets: number,
    prompt?: Task,
  ): void {
    const { id, endpoint = 0, more } = transmission;
    const inputOfReport = (): Input => {
      const input = this.inputFor(unit);
      input.delivery = { endpoint, id, packets };
      return input;
    };
    if (!more && packets === transmission.packets.length)
      return this.downlink.send(inputOfReport());
    const ask = (task: Task): void =>
      this.ask(task, unit, inputOfReport(), undefined, prompt ?? UNPROMPTED);
    const task = prompt?.awaited ? prompt : this.sequencer.current;
    if (task) ask(task);
    else this.sequencer.settle(ask).catch(() => undefined);
  }

  private transmit(unit: PortUnit, port: number, transmission: Transmission, prompt?: Task): void {
    const { tampering } = transmission;
    if (tampering && (tampering.hold || tampering.delayMs > 0))
      this.holdBack(unit, port, transmission, tampering, prompt);
    else this.medium.put(unit, outboundOf(transmission), prompt);
  }

  private holdBack(
    unit: PortUnit,
    port: number,
    transmission: Transmission,
    tampering: Tampering,
    prompt?: Task,
  ): void {
    const { endpoint, packets } = transmission;
    this.report(unit, transmission, packets.length, prompt);
    const outbound = outboundOf({ ...transmission, id: 0 });
    if (tampering.hold) {
      unit.heldResponses = [...(unit.heldResponses ?? []), { port, outbound }].slice(
        -MAX_HELD_RESPONSES,
      );
    } else {
      const action = (): void => this.medium.put(unit, outbound, prompt);
      this.medium
        .agendaFor(unit)
        .add({ time: unit.now() + tampering.delayMs, action, unit, endpoint });
    }
  }

  private sendHeld(unit: PortUnit, port: number, peer: number, prompt: Task): void {
    const due = unit.takeHeld(
      (held) => held.port === port && held.outbound.transmission.peer === peer,
    );
    for (const { outbound } of due) this.medium.put(unit, outbound, prompt);
  }
}

export function inputOf(unit: PortUnit, port: number, address: number, eepromAddress = 0): Input {
  return {
    unit: unit.row.id,
    port,
    sequence: 0,
    peer: 0,
    address,
    eepromAddress,
    endpoint: undefined,
    eid: 0,
    assured: false,
    packet: undefined,
    discarded: undefined,
    delivery: undefined,
    eepromRead: undefined,
    statusRead: undefined,
    enumerated: undefined,
    consumed: undefined,
    clockMs: undefined,
  };
}
