import { MAX_INTERIM_RESPONSES, type MoreProcessingFault, type Verdict } from '@vssd/faults';
import { faultNotes } from '@vssd/notes';
import { AdminResponse, MessageKind, MiHeader, MiRequest, MiResponse } from '@vssd/nvme-mi';
import { nameOfCode } from '@vssd/wire';
import { type Answer, isLater, type Outcome, SILENCE, success } from '../outcome';
import type { Endpoint } from './endpoint';
import { moreProcessingAnswer, responseMessage, type Route } from './message';
import type { Slot } from './slot';

// Where fault rules and quirks wrap the handlers of an endpoint.

/** What the rules want done with a whole request, if anything. */
export function judge(
  { device, spec }: Endpoint,
  request: Buffer,
  { peer }: Route,
): Verdict | undefined {
  const { faults } = device;
  if (!faults) return undefined;
  const place = nameOfCode(MessageKind, MiHeader.fields.kind.read(request));
  if (place === undefined || place === 'event') return undefined;
  const { portId, indexOnPort: endpoint } = spec;
  const requester = device.port(spec).kind === 'smbus' ? peer >> 1 : peer;
  const verdict = faults.judge({
    place,
    opcode: MiRequest.fields.opcode.read(request),
    portId,
    endpoint,
    requester,
    request,
  });
  for (const note of verdict ? faultNotes(verdict, endpoint) : [])
    device.emit({ kind: 'note', portId, note });
  return verdict;
}

function forcedAnswer({ forced }: Verdict): Answer | undefined {
  if (!forced || 'status' in forced) return forced;
  return success(AdminResponse.encode(forced).subarray(MiResponse.size));
}

/** Sends interim responses past the slot's own rules, for as long as the command has the slot. */
function keepAnnouncing(endpoint: Endpoint, slot: Slot, fault: MoreProcessingFault): void {
  const { device, transmitter } = endpoint;
  const { command } = slot;
  const padding = fault.padded ? Buffer.alloc(AdminResponse.size - MiResponse.size) : undefined;
  const answer = { ...moreProcessingAnswer(fault.waitMs), data: padding };
  const announce = (left: number): void => {
    if (!command || slot.command !== command) return;
    transmitter.sendAtOnce(command.route, responseMessage(command.kind, slot.index, answer));
    if (left > 1)
      device.start({
        dueAt: device.now + fault.everyMs,
        abort: 'untouched',
        finish: () => announce(left - 1),
      });
  };
  // One step of a manual clock may be a year, and must still end.
  announce(
    Math.min(fault.count, device.spec.clock === 'manual' ? MAX_INTERIM_RESPONSES : Infinity),
  );
}

/** Carries out a command on which rules have fired. A delay holds back its response, or its work if that takes time. */
export function carryOutFaulty(
  endpoint: Endpoint,
  slot: Slot,
  verdict: Verdict,
  run: () => Outcome,
): void {
  const outcome = verdict.dropRequest ? SILENCE : (forcedAnswer(verdict) ?? run());
  const { moreProcessing } = verdict;
  const addedMs =
    verdict.delayMs + (moreProcessing ? moreProcessing.count * moreProcessing.everyMs : 0);
  if (slot.command) {
    slot.command.verdict = verdict;
    slot.command.quiet = addedMs > 0 && (!verdict.announced || moreProcessing !== undefined);
  }
  if (outcome === SILENCE || addedMs === 0) return slot.carryOut(outcome);
  const work = isLater(outcome)
    ? outcome
    : { durationMs: 0, abort: 'partial' as const, finish: () => outcome };
  slot.carryOut({ ...work, durationMs: work.durationMs + addedMs });
  if (moreProcessing) keepAnnouncing(endpoint, slot, moreProcessing);
}

/** Answers a Control Primitive on which rules have fired. */
export function answerFaulty(
  { transmitter }: Endpoint,
  header: MiHeader,
  route: Route,
  verdict: Verdict,
  run: () => Answer,
): void {
  if (verdict.dropRequest) return;
  const message = responseMessage(header.kind, header.slot, forcedAnswer(verdict) ?? run());
  transmitter.sendAtOnce(
    route,
    verdict.damage(verdict.reshapeSealed(message)),
    verdict.portTampering(),
  );
}
