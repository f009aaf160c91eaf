import type { Route } from '@vssd/endpoint';
import type { Handler } from '@vssd/faults';
import {
  GetStateParameter,
  MiHeader,
  MiResponse,
  Primitive,
  PrimitiveRequest,
  PrimitiveResponse,
  ReplayParameter,
} from '@vssd/nvme-mi';
import { nameOfCode } from '@vssd/wire';
import { type Answer, invalid, refusal, success } from '../../outcome';
import { responseMessage } from './message';
import type { Slot } from './slot';
import { SLOT_STATES, type Transition } from './slot-table';

/** NVMe-MI 1.2 had a Pause flag for each slot, and its bits live on in the answer. */
const BOTH_SLOTS_PAUSED = 0b11;

/** What Control Primitives act on: the slots and the flags of one Management Endpoint. */
export interface PrimitiveTarget {
  /** The slot that a message names. */
  slotOf(message: Buffer): Slot;
  /** Bits 15:3 of Get State. */
  stateFlags(): number;
  clearErrorFlags(): void;
  pause(): void;
  resume(): void;
  abort(slot: Slot, event: 'abort'): Transition;
}

interface PrimitiveCall {
  readonly target: PrimitiveTarget;
  readonly request: Buffer;
  readonly route: Route;
}

/** Each returns its result (CPSR), or an error. */
const PRIMITIVES: Record<
  keyof typeof Primitive,
  (call: PrimitiveCall, slot: Slot) => number | Answer
> = {
  pause({ target }) {
    target.pause();
    return BOTH_SLOTS_PAUSED;
  },
  resume({ target }) {
    target.resume();
    return 0;
  },
  abort: ({ target }, slot) => target.abort(slot, 'abort').aborted ?? refusal('unableToAbort'),
  getState({ target, request }, slot) {
    const state = target.stateFlags() | SLOT_STATES[slot.state];
    if (GetStateParameter.fields.clearFlags.read(request)) target.clearErrorFlags();
    return state;
  },
  replay({ target, request, route }, slot) {
    const { packetOffset } = ReplayParameter.fields;
    const resends = slot.lookUp('replay').to !== undefined;
    if (resends && packetOffset.read(request) >= slot.replayablePackets()) {
      return invalid(packetOffset);
    }
    slot.replay(route, packetOffset.read(request));
    target.resume();
    return resends ? 1 : 0;
  },
};

function runPrimitive(call: PrimitiveCall): Answer {
  const { target, request } = call;
  if (request.length !== PrimitiveRequest.size) return refusal('invalidCommandSize');
  const header = MiHeader.decode(request);
  const { opcode, tag } = PrimitiveRequest.decode(request);
  const name = nameOfCode(Primitive, opcode);
  if (!name) return refusal('invalidOpcode');
  if (header.useBuffer) return invalid(MiHeader.fields.useBuffer);
  if (header.autoPause) return invalid(MiHeader.fields.autoPause);
  if (header.slot !== 0 && (name === 'pause' || name === 'resume')) {
    return invalid(MiHeader.fields.slot);
  }
  const result = PRIMITIVES[name](call, target.slotOf(request));
  if (typeof result !== 'number') return result;
  const response = PrimitiveResponse.encode({ tag, result });
  return success(undefined, MiResponse.fields.detail.read(response));
}

function responseTo({ request }: PrimitiveCall, answer: Answer): Buffer {
  const { kind, slot } = MiHeader.fields;
  return responseMessage(kind.read(request), slot.read(request), answer);
}

export const PRIMITIVE_HANDLER: Handler<PrimitiveCall, Buffer> = {
  run: (call) => responseTo(call, runPrimitive(call)),
  refuse: responseTo,
};
