// NVMe-MI at one endpoint. A command takes one of two slots with its first packet, runs when it is
// whole, and keeps the slot until its response has been delivered. A Control Primitive needs no
// slot: it acts on the slots and on the Pause flag, and is answered at once.

import type { Endpoint, Responder, Route } from '@vssd/endpoint';
import { handlingHook } from '@vssd/faults';
import { MessageHeader, MessageType } from '@vssd/mctp';
import type { DiscardReason } from '@vssd/notes';
import { MessageKind, MiHeader, OUT_OF_BAND, StateFlag, withoutMic } from '@vssd/nvme-mi';
import type { EndpointSpec } from '@vssd/spec';
import type { Device } from '../../device';
import { EventSender } from '../../events/sender';
import { SILENCE } from '../../outcome';
import { COMMAND_HANDLER } from './dispatch';
import { changeFlags } from './flags';
import type { PauseFlag } from './pause';
import { PRIMITIVE_HANDLER, type PrimitiveTarget } from './primitives';
import { Slot } from './slot';
import type { Transition } from './slot-table';
import { carryOutFaulty } from './faulty-command';

const { fields } = MiHeader;

function startsCommand(payload: Buffer): boolean {
  return (
    fields.messageType.read(payload) === OUT_OF_BAND &&
    !fields.response.read(payload) &&
    fields.kind.read(payload) !== MessageKind.primitive
  );
}

export class NvmeMiResponder implements Responder, PauseFlag, PrimitiveTarget {
  readonly type = MessageType.nvmeMi;
  readonly spec: EndpointSpec;
  // An array would be one more object for every poll to fetch from memory.
  private readonly slot0: Slot;
  private readonly slot1: Slot;
  private pausedImplicitly = false;
  private knownMtu: number;

  /** Undefined for an endpoint that has not been used since its reset. */
  static of(endpoint: Endpoint | undefined): NvmeMiResponder | undefined {
    return endpoint?.responders.find((responder) => responder instanceof NvmeMiResponder);
  }

  constructor(
    private readonly device: Device,
    private readonly endpoint: Endpoint,
  ) {
    this.spec = endpoint.spec;
    this.knownMtu = device.mtu(this.spec);
    this.slot0 = new Slot(device, this, 0);
    this.slot1 = new Slot(device, this, 1);
    endpoint.transmitter.add(this.slot0, this.slot1, new EventSender(device, this.spec, this));
  }

  get slots(): readonly Slot[] {
    return [this.slot0, this.slot1];
  }

  get paused(): boolean {
    const { flags = 0 } = this.device.endpoint(this.spec);
    return this.pausedImplicitly || (flags & StateFlag.paused) !== 0;
  }

  begin(payload: Buffer, route: Route, key: number): void {
    const replaced = this.receiving(key);
    const slot = startsCommand(payload) ? this.slotOf(payload) : undefined;
    if (replaced !== slot) replaced?.on('drop');
    if (slot && this.free(slot, key)) slot.take(key, fields.kind.read(payload), route);
  }

  receive(message: Buffer, route: Route, key: number): DiscardReason | undefined {
    const slot = this.receiving(key);
    const reason = this.take(message, slot, route);
    if (reason) slot?.on('drop');
    return reason;
  }

  drop(key: number): void {
    this.receiving(key)?.on('drop');
  }

  mtuOf(key: number): number | undefined {
    return this.receiving(key)?.command?.route.mtu;
  }

  reset(): void {
    for (const slot of this.slots) slot.on('reset');
  }

  /** Whether the MTU has changed since the last call. */
  noteMtu(): boolean {
    const before = this.knownMtu;
    this.knownMtu = this.device.mtu(this.spec);
    return this.knownMtu !== before;
  }

  slotOf(message: Buffer): Slot {
    return fields.slot.read(message) === 0 ? this.slot0 : this.slot1;
  }

  stateFlags(): number {
    const { flags = 0 } = this.device.endpoint(this.spec);
    return flags | (this.paused ? StateFlag.paused : 0);
  }

  clearErrorFlags(): void {
    changeFlags(this.device, this.spec, { clear: ~StateFlag.paused });
  }

  pause(): void {
    changeFlags(this.device, this.spec, { set: StateFlag.paused });
  }

  pauseImplicitly(): void {
    this.pausedImplicitly = true;
  }

  resume(): void {
    this.pausedImplicitly = false;
    changeFlags(this.device, this.spec, { clear: StateFlag.paused });
  }

  /** An Abort, or the silent one of a command to a busy slot. Even one that fails unpauses. */
  abort(slot: Slot, event: 'abort' | 'start', keptKey?: number): Transition {
    const open = slot.state === 'receive' ? slot.command?.key : undefined;
    if (open !== undefined && open !== keptKey) this.endpoint.forgetPackets(open);
    this.resume();
    return slot.on(event);
  }

  private receiving(key: number): Slot | undefined {
    if (this.slot0.isReceiving(key)) return this.slot0;
    return this.slot1.isReceiving(key) ? this.slot1 : undefined;
  }

  /** Readies a slot for the command whose first packet has come. False if it cannot be freed. */
  private free(slot: Slot, key: number): boolean {
    if (slot.state === 'idle') return slot.on('start').to !== undefined;
    changeFlags(this.device, this.spec, { set: StateFlag.commandToBusySlot });
    this.device.blame(this.spec, 'busy-slot', `slot ${slot.index} was in ${slot.state}`);
    return this.abort(slot, 'start', key).to !== undefined;
  }

  private take(message: Buffer, slot: Slot | undefined, route: Route): DiscardReason | undefined {
    const hasMic = MessageHeader.fields.integrityCheck.read(message);
    const request = hasMic ? withoutMic(message) : undefined;
    if (!request) return 'bad-mic';
    if (fields.response.read(request)) return 'not-a-request';
    if (fields.kind.read(request) === MessageKind.primitive) {
      this.endpoint.answerAtOnce(PRIMITIVE_HANDLER, { target: this, request, route });
      return undefined;
    }
    if (!slot) return 'slot-busy';
    this.runCommand(slot, request, route);
    return undefined;
  }

  /** The request and handling hooks are here. The slot passes the response through the third. */
  private runCommand(slot: Slot, request: Buffer, route: Route): void {
    const { device, spec: endpoint } = this;
    const verdict = this.endpoint.judge(request, route);
    slot.on('complete');
    const call = { device, endpoint, route, request, useBuffer: fields.useBuffer.read(request) };
    const outcome = handlingHook(verdict, COMMAND_HANDLER, call);
    if (outcome === undefined) return slot.carryOut(SILENCE);
    if (fields.autoPause.read(request) && device.port(endpoint).autoPause) this.pauseImplicitly();
    if (verdict) carryOutFaulty(device, this.endpoint.transmitter, slot, verdict, outcome);
    else slot.carryOut(outcome);
  }
}
