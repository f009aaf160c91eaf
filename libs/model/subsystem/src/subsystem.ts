// The NVM Subsystem is a machine without I/O. Its caller first moves the time with `advanceTo`, then
// gives it one input, and then takes the effects and stores the state if that has `changed`. Each
// input ends in `settle`, which notices new events and lets every endpoint send what is ready.

import type { Endpoint } from '@vssd/endpoint';
import type { RuleSet } from '@vssd/faults';
import { assemblyKey, PacketHeader } from '@vssd/mctp';
import { type DiscardReason, DISCARDS } from '@vssd/notes';
import type { ResetPlan } from '@vssd/reset';
import { SmbusAddress, writeAddress } from '@vssd/smbus';
import { type EndpointSpec, readWrapping, type UnitSpec } from '@vssd/spec';
import { noElement, NONE } from '@vssd/wire';
import { ADMIN_COMMANDS } from './admin/table';
import { finishDue, nextDue } from './background';
import type { Arrival, DeviceConditions, Effect, HostCommand, SubsystemView } from './contract';
import { Device } from './device';
import { sampleEvents } from './events/collect';
import { EVENT_MESSAGES } from './events/schedule';
import { basicStatus } from './health/structures';
import * as host from './host';
import { submit } from './host-commands';
import { MI_COMMANDS } from './mi/table';
import { vpdImage } from './mi/vpd';
import { applyPlan } from './reset';
import { changeFlags } from './responders/nvme-mi/flags';
import { NvmeMiResponder } from './responders/nvme-mi/responder';
import { newEndpoint } from './responders/table';
import type { SubsystemState } from './state';
import { viewOf } from './view';

const IMPLEMENTED = { mi: MI_COMMANDS, admin: ADMIN_COMMANDS };

const ifMoved = (address: number, usual: number): number | undefined =>
  address === writeAddress(usual) ? undefined : address;

/** An NVM Subsystem. Input and the time go in; effects and the next deadline come out. */
export class Subsystem {
  private readonly device: Device;
  /** By EndpointSpec.index, each made on first use. */
  private readonly active: (Endpoint | undefined)[];

  /** It changes `state` in place. */
  constructor(spec: UnitSpec, seed: string, state: SubsystemState) {
    this.device = new Device(spec, seed, state, IMPLEMENTED);
    this.active = spec.endpoints.map(() => undefined);
  }

  /** Set when the state has changed, and only then. Whoever stores the state clears it. */
  get changed(): boolean {
    return this.device.changed;
  }

  set changed(changed: boolean) {
    this.device.changed = changed;
  }

  set faults(faults: RuleSet | undefined) {
    this.device.faults = faults;
  }

  /** While a Reset command waits for its reset: a number that no earlier one had. */
  get requestedReset(): number | undefined {
    const { resetPending, resetCommands } = this.device.state;
    return resetPending ? resetCommands : undefined;
  }

  /** Comes before every other call. Does what fell due, in order, each at its own time. */
  advanceTo(now: number): void {
    const { device } = this;
    for (let due = nextDue(device); due <= now; due = nextDue(device)) {
      device.now = Math.max(device.now, due);
      finishDue(device);
      this.settle();
    }
    device.now = Math.max(device.now, now);
  }

  /** Undefined for an idle drive. */
  nextDeadline(): number | undefined {
    const due = nextDue(this.device);
    return due === Infinity ? undefined : due;
  }

  takeEffects(): readonly Effect[] {
    const { effects = NONE } = this.device;
    this.device.effects = undefined;
    return effects;
  }

  /** The current SMBus addresses, in 8-bit form. */
  noteAddresses(endpoints: number, eeprom: number): void {
    const { device } = this;
    const { state } = device;
    const { smbus } = device.spec;
    if (!smbus) return;
    const endpointAddress =
      smbus.endpoints.length > 0 ? ifMoved(endpoints, smbus.address) : undefined;
    const eepromAddress = smbus.eeprom ? ifMoved(eeprom, SmbusAddress.eeprom) : undefined;
    if (endpointAddress === state.endpointAddress && eepromAddress === state.eepromAddress) return;
    Object.assign(state, { endpointAddress, eepromAddress });
    device.touch();
  }

  /** Takes a packet with a good header version and destination that starts no control message. */
  receive(arrival: Arrival, packet: Buffer): DiscardReason | undefined {
    const { portId, endpoint } = arrival;
    const reason = this.activate(this.specOf(portId, endpoint)).receive(arrival, packet);
    if (reason) this.noteDiscard(portId, endpoint, reason);
    if (this.device.changed) this.checkMtus(this.specOf(portId, endpoint));
    this.settle();
    return reason;
  }

  /** Sets the Get State flag of a discarded packet. Without an endpoint, on all of the port. */
  noteDiscard(portId: number, endpoint: number | undefined, reason: DiscardReason): void {
    const [, set] = DISCARDS[reason];
    for (const each of this.device.port({ portId }).endpoints) {
      if (each.indexOnPort === (endpoint ?? each.indexOnPort))
        changeFlags(this.device, each, { set });
    }
  }

  /** The bridge has answered this packet, which ends any open message with its sender and tag. */
  noteConsumed({ portId, endpoint, peer }: Arrival, packet: Buffer): void {
    const key = assemblyKey(peer, PacketHeader.decode(packet));
    this.active[this.specOf(portId, endpoint).index]?.dropMessage(key);
  }

  /** The port's report on a transmission. An unknown id is ignored. */
  noteDelivery(portId: number, endpoint: number, id: number, packets: number): void {
    this.active[this.specOf(portId, endpoint).index]?.transmitter.noteDelivery(id, packets);
    this.settle();
  }

  /** The port's service is gone: what is in flight there counts as delivered. */
  noteLinkLost(portId: number): void {
    for (const { index } of this.device.port({ portId }).endpoints) {
      this.active[index]?.transmitter.abandon();
    }
  }

  /** Reads as the EEPROM does. */
  readVpd(offset: number, length: number): Buffer {
    return readWrapping(vpdImage(this.device), offset, length);
  }

  /** The Basic Management status, without the arbitration bit. */
  basicStatus(): Buffer {
    return basicStatus(this.device);
  }

  /** Without a controller id, for all. Throws a HostError. */
  setConditions(conditions: DeviceConditions, controllerId?: number): void {
    host.setConditions(this.device, conditions, controllerId);
    this.settle();
  }

  /** Throws a HostError. */
  shutDown(controllerId: number, abrupt: boolean): void {
    host.shutDown(this.device, controllerId, abrupt);
    this.settle();
  }

  /** Throws a HostError, or ends in a 'complete' effect, now or later. */
  submit(ticket: number, controllerId: number, command: HostCommand): void {
    submit(this.device, ticket, controllerId, command);
    this.settle();
  }

  applyReset(plan: ResetPlan): void {
    for (const index of plan.endpoints) {
      this.active[index]?.reset();
      this.active[index] = undefined;
    }
    applyPlan(this.device, plan);
    this.settle();
  }

  /** Changes nothing. */
  view(): SubsystemView {
    return viewOf(this.device, this.active);
  }

  /** Blames a change of the MTU that has come under another command. */
  private checkMtus(asked: EndpointSpec): void {
    for (const endpoint of this.active) {
      const responder = NvmeMiResponder.of(endpoint);
      if (!responder?.noteMtu() || responder.spec === asked) continue;
      if (responder.slots.some(({ state }) => state !== 'idle'))
        this.device.blame(asked, 'mtu-change', `${responder.spec.name} was busy`);
    }
  }

  private specOf(portId: number, endpoint: number): EndpointSpec {
    return this.device.port({ portId }).endpoints[endpoint] ?? noElement(endpoint);
  }

  private activate(spec: EndpointSpec): Endpoint {
    return (this.active[spec.index] ??= newEndpoint(this.device, spec));
  }

  /** Ends each step: notices its events, and sends what has become ready. */
  private settle(): void {
    const { device } = this;
    if (device.changed) {
      sampleEvents(device);
      EVENT_MESSAGES.finish(device);
      for (const spec of device.spec.endpoints) {
        if (device.endpoint(spec).events?.message) this.activate(spec);
      }
    }
    for (const endpoint of this.active) endpoint?.transmitter.pump();
  }
}
