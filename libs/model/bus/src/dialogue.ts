import { PacketHeader } from '@vssd/mctp';
import { explainDiscard, isDiscardReason, isViolationKind, violationNote } from '@vssd/notes';
import type { BusHost } from './host';
import { type Input, Later, type Output, type Transmission } from './pipeline';
import type { Sequencer } from './sequencer';
import { Task } from './task';
import type { Appointment } from './timeline';
import type { UnitPorts } from './unit-ports';

// A bus's exchange with the drives behind it. An input goes down, and the transmissions of its
// output go onto the wire. The endpoint then gets a report of how many packets arrived, to which
// it may answer with more. The task that caused all this ends after the last of it.

/** The most responses that fault rules hold back on one unit. One more ends the oldest. */
const MAX_HELD_RESPONSES = 16;

/** What a dialogue needs of its bus. */
export interface Medium {
  readonly host: BusHost;
  readonly sequencer: Sequencer;
  /** An input for the unit's port on this bus, with that port's addresses and no content. */
  inputFor(unit: UnitPorts): Input;
  /** `cause` is the task that it answers. It must end with a call of `report`. */
  put(unit: UnitPorts, transmission: Transmission, cause?: Task): void;
  schedule(unit: UnitPorts, appointment: Omit<Appointment, 'owner'>): void;
}

/** Is given an output first, so that it can trace the request before the response. */
export type OutputReader = (output: Output) => void;

/** The cause of the frames that a drive sends unasked, such as events. */
const UNASKED = new Task(() => undefined);

/** Sends an input down. The task ends only after its output, and all that the drive sends in reply. */
export function ask(
  bus: Medium,
  task: Task,
  unit: UnitPorts,
  input: Input,
  read?: OutputReader,
): void {
  const output = unit.route.ask(input);
  task.awaited++;
  if (output instanceof Later) takeLater(bus, task, unit, input, output, read, task);
  else take(bus, task, unit, input, output, read, task);
}

/** Something that the drive has done on its own. */
export function receive(
  bus: Medium,
  unit: UnitPorts,
  { port, notes, transmissions }: Output,
): void {
  bus.sequencer.defer(() => {
    for (const note of notes) unit.note(port, 0, note);
    for (const transmission of transmissions) transmit(bus, unit, port, transmission);
  });
}

/** Tells the endpoint how many packets arrived. If it will react, the bus waits for that. */
export function report(
  bus: Medium,
  unit: UnitPorts,
  transmission: Transmission,
  packets: number,
  cause?: Task,
): void {
  if (transmission.id !== 0) sendReport(bus, unit, transmission, packets, cause);
}

function sendReport(
  bus: Medium,
  unit: UnitPorts,
  transmission: Transmission,
  packets: number,
  cause?: Task,
): void {
  const { id, endpoint = 0, more } = transmission;
  const inputOfReport = (): Input => {
    const input = bus.inputFor(unit);
    input.delivery = { endpoint, id, packets };
    return input;
  };
  if (!more && packets === transmission.packets.length) return unit.route.tell(inputOfReport());
  const askWithin = (task: Task): void => {
    const input = inputOfReport();
    const output = unit.route.ask(input);
    task.awaited++;
    // Even an output that is ready must follow the other transmissions of this step.
    takeLater(bus, task, unit, input, output, undefined, cause ?? UNASKED);
  };
  const task = cause && !cause.isReady ? cause : bus.sequencer.current;
  if (task) askWithin(task);
  else void bus.sequencer.settle(askWithin);
}

function takeLater(
  bus: Medium,
  task: Task,
  unit: UnitPorts,
  input: Input,
  coming: Output | Later,
  read: OutputReader | undefined,
  cause: Task,
): void {
  const listener = (output: Output): void =>
    bus.sequencer.defer(() => {
      const before = bus.host.changes;
      take(bus, task, unit, input, output, read, cause);
      bus.sequencer.awaitChanges(task, before);
    }, task);
  if (coming instanceof Later) coming.listener = listener;
  else listener(coming);
}

function take(
  bus: Medium,
  task: Task,
  unit: UnitPorts,
  { port, peer, packet }: Input,
  output: Output,
  read: OutputReader | undefined,
  cause: Task,
): void {
  const { result } = task;
  const { failure, discardReason } = output;
  const bmc = cause.attachment?.address ?? 0;
  if (failure) result.failure ??= bus.host.failure('unavailable', failure);
  if (discardReason && isDiscardReason(discardReason))
    result.discardReason ||= explainDiscard(discardReason);
  if (output.resetting) task.resetting = unit;
  read?.(output);
  for (const note of output.notes) unit.note(port, bmc, note);
  if (discardReason && isViolationKind(discardReason))
    unit.note(port, bmc, violationNote(discardReason, output.endpoint));
  if (unit.heldResponses && packet && PacketHeader.fields.end.read(packet))
    sendHeld(bus, unit, port, peer, cause);
  for (const transmission of output.transmissions) transmit(bus, unit, port, transmission, cause);
  task.awaited--;
}

function transmit(
  bus: Medium,
  unit: UnitPorts,
  port: number,
  transmission: Transmission,
  cause?: Task,
): void {
  const { tampering } = transmission;
  if (tampering && (tampering.hold || tampering.delayMs > 0))
    holdBack(bus, unit, port, transmission, cause);
  else bus.put(unit, transmission, cause);
}

/** The endpoint takes the response as delivered, and the bus sends it when the fault rule says. */
function holdBack(
  bus: Medium,
  unit: UnitPorts,
  port: number,
  original: Transmission,
  cause?: Task,
): void {
  const { endpoint, packets, tampering } = original;
  report(bus, unit, original, packets.length, cause);
  const transmission = { ...original, id: 0 };
  if (tampering?.hold) {
    const held = [...(unit.heldResponses ?? []), { port, transmission }];
    unit.heldResponses = held.slice(-MAX_HELD_RESPONSES);
  } else {
    const time = unit.now() + (tampering?.delayMs ?? 0);
    bus.schedule(unit, { time, unit, endpoint, action: () => bus.put(unit, transmission, cause) });
  }
}

function sendHeld(bus: Medium, unit: UnitPorts, port: number, peer: number, cause: Task): void {
  const due = unit.takeHeld((held) => held.port === port && held.transmission.peer === peer);
  for (const { transmission } of due) bus.put(unit, transmission, cause);
}
