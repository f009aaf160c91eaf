import {
  assemblyKey,
  headerOf,
  MessageHeader,
  MessageType,
  PacketHeader,
  Reassembler,
  replyEnvelope,
} from '@vssd/mctp';
import type { DiscardReason } from '@vssd/notes';
import {
  MAX_MESSAGE_BYTES,
  MessageKind,
  MiHeader,
  OUT_OF_BAND,
  StateFlag,
  withoutMic,
} from '@vssd/nvme-mi';
import type { EndpointSpec } from '@vssd/spec';
import { at } from '@vssd/wire';
import type { Arrival } from '../contract';
import type { Device } from '../device';
import { EventSender } from '../events/sender';
import { runCommand } from './dispatch';
import { answerFaulty, carryOutFaulty, judge } from './faults';
import { changeFlags } from './flags';
import { responseMessage, type Route } from './message';
import { runPrimitive } from './primitives';
import { Slot } from './slot';
import type { Transition } from './slot-table';
import { Transmitter } from './transmitter';

/** One more ends the oldest. */
const MAX_OPEN_MESSAGES = 16;

const { fields } = MiHeader;

function startsCommand(payload: Buffer): boolean {
  return (
    fields.messageType.read(payload) === OUT_OF_BAND &&
    !fields.response.read(payload) &&
    fields.kind.read(payload) !== MessageKind.primitive
  );
}

/** What a Management Endpoint has in transit. None of it is stored. */
export class Endpoint {
  readonly slots: readonly Slot[];
  readonly transmitter: Transmitter;
  private knownMtu: number;
  private readonly reassembler = new Reassembler(MAX_MESSAGE_BYTES, MAX_OPEN_MESSAGES, (key) => {
    this.endAssembly(key);
  });

  constructor(
    readonly device: Device,
    readonly spec: EndpointSpec,
  ) {
    this.knownMtu = device.mtu(spec);
    const [first, second] = (this.slots = [new Slot(device, 0), new Slot(device, 1)] as const);
    this.transmitter = new Transmitter(device, spec, [
      first,
      second,
      new EventSender(device, spec),
    ]);
  }

  /** Bits 15:3 of Get State. */
  stateFlags(): number {
    const { flags = 0 } = this.device.endpoint(this.spec);
    return flags | (this.transmitter.paused ? StateFlag.paused : 0);
  }

  receive({ peer, eid }: Arrival, packet: Buffer): DiscardReason | undefined {
    const header = headerOf(packet);
    const payload = packet.subarray(PacketHeader.size);
    const key = assemblyKey(peer, header);
    let slot = this.receiving(key);
    const mtu = (header.start ? undefined : slot?.command?.route.mtu) ?? this.device.mtu(this.spec);
    if (payload.length > mtu) return 'oversized-packet';
    if (!header.tagOwner) return 'unexpected-response';

    const step = this.reassembler.push(key, header, payload);
    if (step.kind === 'error') {
      if (step.error !== 'empty-packet') slot?.on('drop');
      return step.error;
    }
    const route = { peer, envelope: replyEnvelope(header, eid), mtu };
    if (header.start) {
      const target = startsCommand(payload) ? at(this.slots, fields.slot.read(payload)) : undefined;
      if (slot !== target) slot?.on('drop');
      slot = target && this.begin(target, key, fields.kind.read(payload), route);
    }
    if (step.kind === 'partial') return undefined;
    const reason = this.takeMessage(step.body, slot, route);
    if (reason) slot?.on('drop');
    return reason;
  }

  /** Whether the MTU has changed since the last call. */
  noteMtu(): boolean {
    const before = this.knownMtu;
    this.knownMtu = this.device.mtu(this.spec);
    return this.knownMtu !== before;
  }

  /** Ends the message that is open under a key. */
  endAssembly(key: number): void {
    this.reassembler.drop(key);
    this.receiving(key)?.on('drop');
  }

  /** An Abort, or the silent one of a command to a busy slot. Even one that fails unpauses. */
  abort(slot: Slot, event: 'abort' | 'start', keptKey?: number): Transition {
    const open = slot.state === 'receive' ? slot.command?.key : undefined;
    if (open !== undefined && open !== keptKey) this.reassembler.drop(open);
    this.transmitter.resume();
    return slot.on(event);
  }

  private receiving(key: number): Slot | undefined {
    for (const slot of this.slots) if (slot.isReceiving(key)) return slot;
    return undefined;
  }

  /** Gives a slot to the command whose first packet has come. Undefined if it cannot be freed. */
  private begin(slot: Slot, key: number, kind: number, route: Route): Slot | undefined {
    const busy = slot.state !== 'idle';
    if (busy) {
      changeFlags(this.device, this.spec, { set: StateFlag.commandToBusySlot });
      this.device.blame(this.spec, 'busy-slot', `slot ${slot.index} was in ${slot.state}`);
    }
    const transition = busy ? this.abort(slot, 'start', key) : slot.on('start');
    if (!transition.to) return undefined;
    slot.take(key, kind, route);
    return slot;
  }

  private takeMessage(
    body: Buffer,
    slot: Slot | undefined,
    route: Route,
  ): DiscardReason | undefined {
    if (MessageHeader.fields.type.read(body) !== MessageType.nvmeMi) return 'unsupported-type';
    const request = MessageHeader.fields.integrityCheck.read(body) ? withoutMic(body) : undefined;
    if (!request) return 'bad-mic';
    if (fields.response.read(request)) return 'not-a-request';
    if (fields.kind.read(request) === MessageKind.primitive) {
      this.answerPrimitive(request, route);
      return undefined;
    }
    if (!slot) return 'slot-busy';
    this.accept(slot, request, route);
    return undefined;
  }

  private answerPrimitive(request: Buffer, route: Route): void {
    const header = MiHeader.decode(request);
    const run = () => runPrimitive(this, request, route);
    const verdict = judge(this, request, route);
    if (verdict) answerFaulty(this, header, route, verdict, run);
    else this.transmitter.sendAtOnce(route, responseMessage(header.kind, header.slot, run()));
  }

  /** The one place where a whole request is accepted for a slot. */
  private accept(slot: Slot, request: Buffer, route: Route): void {
    const { device, spec: endpoint } = this;
    const verdict = judge(this, request, route);
    slot.on('complete');
    if (!verdict?.dropRequest && fields.autoPause.read(request) && device.port(endpoint).autoPause)
      this.transmitter.hold();
    const call = { device, endpoint, route, request, useBuffer: fields.useBuffer.read(request) };
    if (verdict) carryOutFaulty(this, slot, verdict, () => runCommand(call));
    else slot.carryOut(runCommand(call));
  }
}
