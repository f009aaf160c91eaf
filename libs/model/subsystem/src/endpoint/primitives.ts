import {
  GetStateParameter,
  MiHeader,
  MiResponse,
  Primitive,
  PrimitiveRequest,
  PrimitiveResponse,
  ReplayParameter,
  StateFlag,
} from '@vssd/nvme-mi';
import { at, nameOfCode } from '@vssd/wire';
import { type Answer, invalid, refusal, success } from '../outcome';
import type { Endpoint } from './endpoint';
import { changeFlags } from './flags';
import type { Route } from './message';
import type { Slot } from './slot';
import { SLOT_STATES } from './slot-table';

/** NVMe-MI 1.2 had a Pause flag for each slot, and its bits live on in the answer. */
const BOTH_SLOTS_PAUSED = 0b11;

interface PrimitiveCall {
  readonly endpoint: Endpoint;
  readonly slot: Slot;
  readonly request: Buffer;
  readonly route: Route;
}

/** Each returns its result (CPSR), or an error. */
const PRIMITIVES: Record<keyof typeof Primitive, (call: PrimitiveCall) => number | Answer> = {
  pause({ endpoint }) {
    endpoint.transmitter.pause();
    return BOTH_SLOTS_PAUSED;
  },
  resume({ endpoint }) {
    endpoint.transmitter.resume();
    return 0;
  },
  abort: ({ endpoint, slot }) => endpoint.abort(slot, 'abort').aborted ?? refusal('unableToAbort'),
  getState({ endpoint, slot, request }) {
    const state = endpoint.stateFlags() | SLOT_STATES[slot.state];
    if (GetStateParameter.fields.clearFlags.read(request)) {
      changeFlags(endpoint.device, endpoint.spec, { clear: ~StateFlag.paused });
    }
    return state;
  },
  replay({ endpoint, slot, request, route }) {
    const { packetOffset } = ReplayParameter.fields;
    const resends = slot.lookUp('replay').to !== undefined;
    if (resends && packetOffset.read(request) >= slot.replayablePackets()) {
      return invalid(packetOffset);
    }
    slot.replay(route, packetOffset.read(request));
    endpoint.transmitter.resume();
    return resends ? 1 : 0;
  },
};

export function runPrimitive(endpoint: Endpoint, request: Buffer, route: Route): Answer {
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
  const slot = at(endpoint.slots, header.slot);
  const result = PRIMITIVES[name]({ endpoint, slot, request, route });
  if (typeof result !== 'number') return result;
  const response = PrimitiveResponse.encode({ tag, result });
  return success(undefined, MiResponse.fields.detail.read(response));
}
