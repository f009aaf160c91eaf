import type { Transmitter } from '@vssd/endpoint';
import {
  MAX_INTERIM_RESPONSES,
  type MoreProcessingFault,
  slowdownOf,
  type Verdict,
} from '@vssd/faults';
import { AdminResponse, MiResponse } from '@vssd/nvme-mi';
import type { Device } from '../../device';
import { isLater, type Outcome, SILENCE } from '../../outcome';
import { moreProcessingAnswer, responseMessage } from './message';
import type { Slot } from './slot';

/**
 * Has a slot carry out a command on which fault rules have fired. A slowdown holds back the
 * command's response, or its work if that takes time.
 */
export function carryOutFaulty(
  device: Device,
  transmitter: Transmitter,
  slot: Slot,
  verdict: Verdict,
  outcome: Outcome,
): void {
  const slowdown = slowdownOf(verdict);
  if (slot.command) {
    slot.command.verdict = verdict;
    slot.command.hidesWait = slowdown?.announced === false;
  }
  if (outcome === SILENCE || !slowdown) return slot.carryOut(outcome);
  const work = isLater(outcome)
    ? outcome
    : { durationMs: 0, abort: 'partial' as const, finish: () => outcome };
  slot.carryOut({ ...work, durationMs: work.durationMs + slowdown.addedMs });
  if (slowdown.interim) sendInterimResponses(device, transmitter, slot, slowdown.interim);
}

/** Sends them past the slot's own rules, for as long as the command has the slot. */
function sendInterimResponses(
  device: Device,
  transmitter: Transmitter,
  slot: Slot,
  fault: MoreProcessingFault,
): void {
  const { command } = slot;
  const padding = fault.padded ? Buffer.alloc(AdminResponse.size - MiResponse.size) : undefined;
  const answer = { ...moreProcessingAnswer(fault.waitMs), data: padding };
  const send = (left: number): void => {
    if (!command || slot.command !== command) return;
    transmitter.sendAtOnce(command.route, responseMessage(command.kind, slot.index, answer));
    if (left > 1)
      device.start({
        dueAt: device.now + fault.everyMs,
        abort: 'untouched',
        finish: () => send(left - 1),
      });
  };
  // One step of a manual clock may be a year, and must still end.
  send(Math.min(fault.count, device.spec.clock === 'manual' ? MAX_INTERIM_RESPONSES : Infinity));
}
